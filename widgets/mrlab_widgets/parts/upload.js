// Sent in pieces, since a Jupyter server silently drops a message of more than 10 MiB unless told otherwise.
const PIECE_BYTES = 4 * 2 ** 20;

function render({ model, el }) {
  el.classList.add("mrlab-upload");
  el.innerHTML = `
    <div>
      <button class="jupyter-button widget-button">Upload a file…</button>
      <button class="jupyter-button widget-button" aria-expanded="false">Paste…</button>
      <input type="file" hidden>
    </div>
    <div hidden>
      <textarea rows="6" wrap="off" spellcheck="false" aria-label="Data to read"
        placeholder="Paste histories, or cells from a spreadsheet"></textarea>
      <button class="jupyter-button widget-button mod-primary">Read the pasted data</button>
    </div>
    <p class="mrlab-message mrlab-hint"></p>
    <p class="mrlab-message mrlab-hint" role="status"></p>`;
  const [choose, paste, read] = el.querySelectorAll("button");
  const [limits, status] = el.querySelectorAll("p");
  const input = el.querySelector("input");
  const text = el.querySelector("textarea");
  limits.textContent = model.get("limits");

  let sending = null;
  async function sendFrom(offset) {
    const { id, blob, name } = sending;
    const header = { id, name, size: blob.size, offset };
    // Of a file that is too large only the size is sent, and the kernel words the refusal.
    if (blob.size > model.get("max_bytes")) return model.send(header);
    status.textContent = `Uploading… ${Math.round((100 * offset) / (blob.size || 1))}%`;
    try {
      model.send(header, undefined, [await blob.slice(offset, offset + PIECE_BYTES).arrayBuffer()]);
    } catch {
      status.textContent = "The browser could not read the file. Close it in other programs, and try again.";
    }
  }
  function send(blob, name) {
    sending = { id: Math.random(), blob, name };
    sendFrom(0);
  }
  model.on("msg:custom", ({ id, next }) => {
    if (id !== sending?.id) return;
    if (next) return sendFrom(next);
    sending = null;
    status.textContent = "";
  });

  choose.onclick = () => input.click();
  input.onchange = () => {
    const [file] = input.files;
    if (file) send(file, file.name);
    input.value = ""; // Or choosing the same file again, corrected, would not count as a change.
  };
  paste.onclick = () => {
    const hidden = text.parentElement.toggleAttribute("hidden");
    paste.setAttribute("aria-expanded", !hidden);
    if (!hidden) text.focus();
  };
  read.onclick = () => send(new Blob([text.value]), "");
}
