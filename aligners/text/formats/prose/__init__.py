"""Word processors, web pages and books: paragraphs, headings and tables."""
