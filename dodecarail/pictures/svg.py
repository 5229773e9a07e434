"""A figure as SVG. Geodesics are true circular arcs, and text stays text."""

from xml.etree.ElementTree import Element, SubElement, tostring

from dodecarail.pictures.figure import INK, PAPER, Figure, Page, Shape, geodesic, printable


def render(figure: Figure) -> str:
    return render_page(figure.page(), figure.panels[0].caption)


def render_page(page: Page, title: str) -> str:
    size = {"width": str(page.width), "height": str(page.height)}
    root = Element("svg", size, xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {page.width} {page.height}")
    root.attrib |= {
        "font-family": "DejaVu Sans, Verdana, sans-serif",
        "stroke-linejoin": "round",
        "stroke-linecap": "round",
    }
    SubElement(root, "title").text = printable(title)
    SubElement(root, "rect", size, fill=PAPER)
    for origin, scale, shapes, rim in page.placed:
        if rim:
            SubElement(root, "circle", cx=f"{origin.real}", cy=f"{origin.imag}", r=f"{scale}", fill="none", stroke=INK)
        for shape in shapes:
            _add(root, shape, origin, scale)
    for label, centred in page.texts:
        place = {
            "x": f"{label.at.real:.1f}",
            "y": f"{label.at.imag + 0.35 * label.size:.1f}",
            "font-size": f"{label.size:.1f}",
        }
        text = SubElement(root, "text", place | {"text-anchor": "middle" if centred else "start"}, fill=label.colour)
        if label.outlined:
            text.attrib |= {"stroke": PAPER, "stroke-width": "3", "paint-order": "stroke"}
        text.text = printable(label.text)
    return tostring(root, encoding="unicode") + "\n"


def _add(root: Element, shape: Shape, centre: complex, scale: float) -> None:
    def pixel(point: complex) -> str:
        at = centre + scale * point.conjugate()
        return f"{at.real:.1f} {at.imag:.1f}"

    path = f"M{pixel(shape.points[0])}"
    for a, b in shape.segments():
        circle = None if shape.straight else geodesic(a, b)
        if circle:
            middle, radius = circle
            clockwise = ((a - middle).conjugate() * (b - middle)).imag < 0
            path += f"A{scale * radius:.1f} {scale * radius:.1f} 0 0 {clockwise:d} {pixel(b)}"
        else:
            path += f"L{pixel(b)}"
    if shape.closed:
        path += "Z"
    element = SubElement(root, "path", d=path, fill=shape.fill or "none")
    if shape.stroke:
        element.attrib |= {"stroke": shape.stroke, "stroke-width": f"{shape.width:.2g}"}
    if shape.blunt:
        element.attrib["stroke-linecap"] = "butt"
