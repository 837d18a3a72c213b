// Sliders over the pictures that reglib.widgets.explore drew ahead. The last slider varies fastest.
document.addEventListener("DOMContentLoaded", () => {
  for (const box of document.querySelectorAll(".explore")) {
    const frames = JSON.parse(box.querySelector("script").textContent);
    const show = () => {
      let index = 0;
      for (const slider of box.querySelectorAll("input")) {
        const texts = JSON.parse(slider.dataset.texts);
        index = index * texts.length + slider.valueAsNumber;
        slider.nextElementSibling.textContent = texts[slider.value];
        slider.setAttribute("aria-valuetext", texts[slider.value]);
      }
      box.querySelector("img").src = "data:image/png;base64," + frames[index];
    };
    box.addEventListener("input", show);
    // The theme turns the page on the arrow keys.
    box.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
    show();
  }
});
