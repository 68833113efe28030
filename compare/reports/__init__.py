"""Reports of a study, for the terminal, Markdown, LaTeX and HTML."""
