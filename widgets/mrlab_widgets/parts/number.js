const PAUSE_MS = 400;

function render({ model, el }) {
  el.classList.add("mrlab-number-field");
  el.innerHTML = `<label></label><input type="number" step="any" required><input type="range"><p role="alert"></p>`;
  const [label, typed, slid, problem] = el.children;
  label.htmlFor = typed.id = `mrlab-${Math.random().toString(36).slice(2)}`;

  function complain(wrong) {
    const [least, most] = model.get("limits").map((limit) => limit.toLocaleString("en"));
    problem.textContent = wrong ? `Enter a number from ${least} to ${most}. The page still uses ${model.get("value")}.` : "";
    typed.setAttribute("aria-invalid", wrong);
  }
  function lay() {
    label.textContent = model.get("description");
    slid.setAttribute("aria-label", `Slide: ${model.get("description")}`);
    [typed.min, typed.max] = model.get("limits");
    slid.hidden = !model.get("slider").length;
    if (!slid.hidden) [slid.min, slid.max, slid.step] = model.get("slider");
    slid.value = model.get("value");
  }
  function show() {
    if (typed.valueAsNumber !== model.get("value")) typed.value = model.get("value");
    slid.value = model.get("value");
    complain(false);
  }

  let waiting;
  function send() {
    clearTimeout(waiting);
    complain(!typed.validity.valid);
    if (!typed.validity.valid) return;
    model.set("value", typed.valueAsNumber);
    model.save_changes();
  }
  function sendSoon() {
    clearTimeout(waiting);
    if (model.get("live") && typed.validity.valid) send();
    else waiting = setTimeout(send, PAUSE_MS);
  }
  typed.oninput = sendSoon;
  slid.oninput = () => {
    typed.value = slid.value;
    sendSoon();
  };
  typed.onchange = slid.onchange = send;
  model.on("change:value", show);
  model.on("change:description change:limits change:slider", lay);
  lay();
  show();
}
