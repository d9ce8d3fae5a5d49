"""WeasyPrint as it comes, with nothing kept between documents. Only the benchmark and the tests use it."""

from pathlib import Path

from django.conf import settings
from weasyprint import HTML

from common.pdf.engine import lock
from common.pdf.fonts import BIZ_UD, NOTO_DIRECTORY, typefaces, typefaces_for


def write_pdf(markup: str) -> bytes:
    """One layout pass, so a page that `render_pdf` would tighten or number comes out otherwise."""
    families = ",".join(f"'{face.family}'" for face in typefaces())
    # @font-face copies the whole file, which would flatter us: it is left out for a system font and an unused one.
    rules = "".join(
        f"@font-face {{ font-family: '{face.family}'; src: url({face.files[0].as_uri()}) }}"
        for face in typefaces_for(markup)
        if face.family != BIZ_UD and face.files[0].parent != NOTO_DIRECTORY
    )
    markup = markup.replace("</head>", f"<style>{rules} html {{ font-family: {families} }}</style></head>", 1)
    markup = markup.replace("<svg ", f'<svg font-family="{families}" ')
    static = Path(settings.ASSETS_DIR).resolve() / "static"
    with lock:
        pdf: bytes = HTML(string=markup, base_url=f"{static.as_uri()}/").write_pdf()
    return pdf
