// anywidget gives a widget two seconds to start. On a busy computer a late one is drawn, but from then on every
// message from the kernel is dropped, so a plot would silently stay out of date. Hand its messages to ipywidgets.
async function keepListening(model) {
  const whole = await model.widget_manager.get_model(model.get("_own_id"));
  try {
    await whole._handle_comm_msg({ content: { data: {} } });
  } catch {
    const handle = Object.getPrototypeOf(Object.getPrototypeOf(whole))._handle_comm_msg.bind(whole);
    whole.comm.on_msg(handle);
    whole.comm.send({ method: "request_state" });
  }
}

export default {
  async render(view) {
    await keepListening(view.model).catch(console.warn);
    return render(view);
  },
};
