"""The quarterly report (CACM Article 26(5)): compiled, issued, decided on, published and typeset."""
