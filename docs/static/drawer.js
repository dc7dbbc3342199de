// On a phone, the contents open in a drawer. A link within the page loads nothing, so the theme
// would leave the drawer over the section that was chosen.

document.addEventListener("click", ({ target }) => target.closest("a[href]")?.closest("dialog[open]")?.close());
