"""Results for people: in the terminal, in notebooks, as HTML, LaTeX and Markdown, and as plots."""
