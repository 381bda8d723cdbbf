function render({ model, el }) {
  const button = el.appendChild(document.createElement("button"));
  button.className = "jupyter-button widget-button";
  const update = () => {
    button.textContent = model.get("description");
    button.disabled = model.get("disabled");
  };
  const problem = el.appendChild(document.createElement("div"));
  problem.setAttribute("role", "alert");

  // Every view of the widget hears the answer; only the one that was clicked saves it.
  let clicked = false;
  button.onclick = () => {
    clicked = true;
    model.send({});
  };
  model.on("msg:custom", (answer, buffers) => {
    if (!clicked) return;
    clicked = false;
    problem.textContent = answer.error ?? "";
    problem.className = answer.error ? "mrlab-message mrlab-error" : "";
    if (answer.error) return;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([buffers[0]]));
    link.download = answer.name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
  model.on("change:description change:disabled", update);
  update();
}
