from common.pdf import engine
from common.pdf.filling.doubt import Doubt
from common.pdf.filling.pages import fill, layers_at
from common.pdf.filling.proofs import is_faithful

__all__ = ["Doubt", "filled_pdf"]


def filled_pdf(markup: str) -> bytes:
    with engine.lock:
        for density in engine.DENSITIES:
            if layers := layers_at(markup, density):
                if not all(is_faithful(layer.shape, density) for layer in layers):
                    raise Doubt("The shape does not come out as WeasyPrint prints it")
                return fill(layers)
    raise Doubt("It needs more than one page")
