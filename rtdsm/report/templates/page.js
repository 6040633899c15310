// Without scripts every panel shows, one after another.
const controls = document.querySelector(".controls");
if (controls) {
  const selects = [...controls.querySelectorAll("select")];
  const panels = [...document.querySelectorAll(".panel")];
  const cells = [...document.querySelectorAll("[data-choose]")];
  const show = () => {
    for (const panel of panels) {
      panel.hidden = selects.some(({ name, value }) => name in panel.dataset && panel.dataset[name] !== value);
    }
    const view = document.querySelector("[data-view]:not([hidden])")?.dataset.view;
    for (const cell of cells) cell.classList.toggle("chosen", cell.dataset.choose === view);
  };
  for (const cell of cells) {
    cell.addEventListener("click", () => {
      const { dataset } = panels.find((panel) => panel.dataset.view === cell.dataset.choose);
      for (const select of selects) select.value = dataset[select.name];
      show();
    });
  }
  controls.addEventListener("change", show);
  controls.hidden = false;
  show();
}

// Paper cannot be unfolded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
});
