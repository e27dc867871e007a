"""Past days under the historical methodologies."""
