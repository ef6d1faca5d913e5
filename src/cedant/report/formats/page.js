(() => {
  const [retentions, limits, figures] = JSON.parse(document.getElementById("grid").textContent);
  const sliders = document.querySelectorAll("#explorer input");
  const labels = document.querySelectorAll("#explorer output");
  const cells = document.querySelectorAll("#explorer td");
  const show = () => {
    const [row, column] = Array.from(sliders, (slider) => Number(slider.value));
    [retentions[row], limits[column]].forEach((text, axis) => {
      labels[axis].textContent = text;
      sliders[axis].setAttribute("aria-valuetext", text);
    });
    figures[row][column].forEach((text, index) => (cells[index].textContent = text));
  };
  for (const slider of sliders) {
    slider.hidden = false;
    slider.addEventListener("input", show);
  }
  show();
})();
