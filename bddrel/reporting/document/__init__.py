"""Reports: sections are built once as plain blocks, and written as HTML, LaTeX or Markdown."""
