// The list of stretches, and a card for each reason that they use.

import { toNumber } from "./draft.js";
import { element, positions, span } from "./elements.js";
import { describe } from "./periods.js";

const NEW = "new";

export class Reasons {
  #cards = new Map();

  constructor(root, setup, draft) {
    Object.assign(this, { setup, draft });
    this.list = root.querySelector("#stretches");
    this.holder = root.querySelector("#reasons");
    this.template = root.querySelector("#reason-card");
  }

  /** The reasons on show: those in use, or before there is any value the one that it will get. */
  #shown() {
    const used = [...new Set(this.draft.stretches().map(({ reason }) => reason))].sort((a, b) => a - b);
    return used.length ? used : [this.draft.active];
  }

  refresh() {
    const shown = this.#shown();
    this.list.replaceChildren(...this.draft.stretches().map((stretch) => this.#item(stretch, shown)));
    if (!this.holder) return; // a curtailment has one ground for all of its values
    for (const [reason, card] of this.#cards) {
      if (shown.some((index) => this.draft.reasons[index] === reason)) continue;
      card.remove();
      this.#cards.delete(reason);
    }
    shown.forEach((index, order) => {
      const reason = this.draft.reasons[index];
      if (!this.#cards.has(reason)) {
        this.#cards.set(reason, this.holder.insertBefore(this.#card(reason), this.holder.children[order] ?? null));
      }
      this.#cards.get(reason).querySelector("legend").textContent = shown.length > 1 ? `Reason ${order + 1}` : "Reason";
    });
  }

  /** Move to the first thing that a reason in use still lacks. Returns whether there is one. */
  focusMissing() {
    const missing = [...document.querySelectorAll(".editor-answer [aria-required]")].find(({ value }) => !value.trim());
    missing?.focus();
    return Boolean(missing);
  }

  #item({ quantity, direction, first, values, reason }, shown) {
    const stop = first + values.length;
    const name = `${direction}, ${describe(this.setup, first, stop)}`;
    const entries = (text) => positions(first, stop).map((position, offset) => [quantity, direction, position, text ?? values[offset]]);
    const choice = element("select", { ariaLabel: `Reason for ${name}` },
      ...shown.map((index, order) => new Option(`Reason ${order + 1}`, index, false, index === reason)),
      new Option("Another reason", NEW));
    choice.onchange = () => {
      const order = [...this.list.children].indexOf(choice.closest("li"));
      const isNew = choice.value === NEW;
      this.draft.write(entries(), isNew ? this.draft.addReason() : Number(choice.value));
      if (!(isNew && this.focusMissing())) this.list.children[order]?.querySelector("select").focus();
    };
    const remove = element("button", { type: "button", className: "button small quiet", ariaLabel: `Remove ${name}` }, "✕");
    remove.onclick = () => {
      this.draft.write(entries(""));
      (this.list.querySelector("button") ?? document.getElementById("period")).focus();
    };
    const amount = values.every((text) => text === values[0]) ? values[0] : span(values.map(toNumber));
    return element("li", {}, element("span", {}, element("strong", {}, `${quantity} ${amount} MW`), element("br"), name), this.holder ? choice : "", remove);
  }

  #card(reason) {
    const card = this.template.content.firstElementChild.cloneNode(true);
    const show = () => {
      for (const field of card.querySelectorAll("[data-field]")) field.value = reason[field.dataset.field];
      for (const list of card.querySelectorAll("[data-chips]")) {
        const names = reason[list.dataset.chips];
        list.replaceChildren(...names.map((name) => element("button", {
          type: "button",
          className: "chip",
          ariaLabel: `Remove ${name}`,
          onclick: () => {
            names.splice(names.indexOf(name), 1);
            show();
            list.parentElement.querySelector("input").focus();
          },
        }, name)));
      }
    };
    const add = (input) => {
      const [name, names] = [input.value.trim(), reason[input.dataset.adds]];
      if (name && !names.includes(name)) names.push(name);
      input.value = "";
      show();
      this.draft.save();
    };
    card.addEventListener("input", ({ target, inputType }) => {
      if (target.dataset.field) reason[target.dataset.field] = target.value;
      if (target.dataset.adds && inputType === "insertReplacementText") add(target);
      if (target.matches("[data-earlier]") && target.value) {
        Object.assign(reason, structuredClone(this.setup.earlier[target.value]));
        show();
      }
      this.draft.save();
    });
    card.addEventListener("click", ({ target }) => target.matches(".chip") && this.draft.save());
    card.addEventListener("change", ({ target }) => target.dataset.adds && add(target));
    card.addEventListener("keydown", ({ target, key }) => key === "Enter" && target.dataset.adds && add(target));
    show();
    return card;
  }
}
