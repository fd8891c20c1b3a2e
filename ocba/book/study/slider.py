"""A slider over charts drawn in advance. It needs no server and no library."""

import base64
import html
import io
import json
from collections.abc import Mapping

from PIL import Image

from ocba.plots.chart import Chart

PHONE = "(max-width: 600px)"

_TEMPLATE = """<div class="ocba-slider" data-still="{still}">
<picture><source media="{phone}" srcset="{narrow}">
<img src="{image}" alt="{alt}" style="width:100%;max-width:760px"></picture>
<label style="display:grid;max-width:760px">
<span>{control}: <output>{value}</output></span>
<input type="range" min="0" max="{last}" value="0" autocomplete="off">
</label>
<script type="application/json">{frames}</script>
<script>
for (const box of document.querySelectorAll(".ocba-slider")) {{
  const frames = JSON.parse(box.querySelector("script").textContent);
  box.querySelector("input").oninput = (event) => {{
    const [value, image, narrow] = frames[event.target.value];
    box.querySelector("output").textContent = value;
    box.querySelector("img").src = image;
    box.querySelector("source").srcset = narrow;
  }};
}}
</script>
</div>"""


def slider_html(frames: Mapping[str, Chart], control: str, alt: str, still: int) -> str:
    """`frames` maps each position's label to its chart, and `control` names the slider."""
    images = [
        (value, _data_url(chart.render(dpi=130)), _data_url(chart._render_narrow(dpi=150)))
        for value, chart in frames.items()
    ]
    first_value, first_image, first_narrow = images[0]
    return _TEMPLATE.format(
        image=first_image,
        narrow=first_narrow,
        phone=PHONE,
        value=html.escape(first_value),
        alt=html.escape(alt),
        control=html.escape(control),
        still=still,
        last=len(images) - 1,
        frames=json.dumps(images).replace("<", r"\u003c"),
    )


def _data_url(png: bytes) -> str:
    """A palette of 128 colours makes a frame a third of the size."""
    image = Image.open(io.BytesIO(png))
    file = io.BytesIO()
    image.convert("RGB").quantize(128).save(file, "png")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
