// The visible text whose contrast is below what WCAG asks of body text, by its colours.
() => {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  function blend(colours) {
    for (const colour of ["white", ...colours]) {
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
    }
    return [...canvas.getImageData(0, 0, 1, 1).data].slice(0, 3);
  }
  function luminance(rgb) {
    const [r, g, b] = rgb.map((v) => (v <= 10 ? v / 3294 : ((v / 255 + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  }

  const faint = {};
  for (const element of document.querySelectorAll("body *:not(svg *, script, style)")) {
    const text = [...element.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE);
    const words = text.map((node) => node.data).join("").trim();
    if (!words || !element.checkVisibility({ visibilityProperty: true, opacityProperty: true })) continue;
    const behind = [];
    for (let each = element; each; each = each.parentElement) {
      behind.unshift(getComputedStyle(each).backgroundColor);
    }
    const [paper, ink] = [blend(behind), blend([...behind, getComputedStyle(element).color])];
    const ratio = luminance(paper) / luminance(ink);
    if (Math.max(ratio, 1 / ratio) < 4.5) {
      faint[`${ink} on ${paper}`] = `${element.tagName}.${element.className}: ${words.slice(0, 30)}`;
    }
  }
  return faint;
}
