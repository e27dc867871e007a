// Where the editor keeps unsent drafts. Their keys begin with the person's id.

export const PREFIX = "tieline.draft.";

/** The keys of one person's drafts, or of everybody's. There are none where storage is switched off. */
export function draftKeys(person) {
  try {
    return Object.keys(localStorage).filter((key) => key.startsWith(person ? `${PREFIX}${person}.` : PREFIX));
  } catch {
    return [];
  }
}
