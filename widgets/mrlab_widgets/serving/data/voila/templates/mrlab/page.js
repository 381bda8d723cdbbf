// Runs when the notebook has been sent, just before Voila's own script.
{
  const heading = document.querySelector(".mrlab-page h1");
  if (heading) document.title = `${heading.textContent.replace(/¶$/, "")} · mrlab`;

  // plotly's extension is 5 MB, and mrlab's own plots do not use it. A bare figure, or an Output widget, may.
  const settings = document.getElementById("jupyter-config-data");
  const config = JSON.parse(settings.textContent);
  const outputs = [...document.querySelectorAll('script[type="application/vnd.voila.cell-output+json"]')];
  if (!outputs.some((output) => /vnd\.plotly|Output\(|interactive\(/.test(output.textContent))) {
    config.federated_extensions = config.federated_extensions.filter(({ name }) => name !== "jupyterlab-plotly");
    settings.textContent = JSON.stringify(config);
  }

  // ipywidgets waits four seconds for the widgets' state, and then asks for each widget by itself. On a busy server
  // those hundreds of requests make every other page late too. It has no setting for this, so lengthen its timer.
  // It must still fire, though: a page whose first request goes unanswered would otherwise stay blank.
  const later = window.setTimeout;
  window.setTimeout = (task, delay, ...rest) => {
    const isThatTimer = delay === 4000 && String(task).includes("Control comm did not respond");
    return later(task, isThatTimer ? 20000 : delay, ...rest);
  };

  // Without its kernel a page looks alive and ignores every control, so say when it has gone.
  const check = async () => {
    if (document.hidden) return;
    const address = `${config.baseUrl}api/kernels/${config.kernelId}?no_track_activity=1`;
    const headers = { "X-XSRFToken": document.cookie.match(/\b_xsrf=([^;]*)/)?.[1] ?? "" }; // JupyterHub asks for it.
    const isAlive = await fetch(address, { headers }).then((reply) => reply.ok, () => false);
    document.getElementById("mrlab-stopped").hidden = isAlive;
  };
  setInterval(check, 15000);
  document.addEventListener("visibilitychange", check);
}
