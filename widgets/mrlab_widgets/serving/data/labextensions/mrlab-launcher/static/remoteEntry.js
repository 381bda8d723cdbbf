// JupyterLab's launcher tiles. This is the source: a module-federation container this small needs no bundler.
// Its other half is mrlab_widgets/launcher.py.
(() => {
  const NEEDS = ["launcher", "ui-components", "services", "coreutils", "apputils"].map((name) => `@jupyterlab/${name}`);
  const TILES = [
    {
      page: "course",
      label: "Course",
      caption: "Open your own copy of the mark-recapture course",
      drawing: '<path d="M12 6C10 4.5 6 4 2.5 4.5v14C6 18 10 18.5 12 20c2-1.5 6-2 9.5-1.5v-14C18 4 14 4.5 12 6v14"/>',
    },
    {
      page: "workbench",
      label: "Workbench",
      caption: "Fit and compare models without code, in a new browser tab",
      drawing: '<path d="M3 6h18M3 12h18M3 18h18"/><path d="M8 6h0M16 12h0M10 18h0" stroke-width="5"/>',
    },
    {
      page: "dashboards",
      label: "Dashboards",
      caption: "Answer a fishery question, in a new browser tab",
      drawing: '<path d="M3 3v18h18"/><path d="M8 17v-5M13 17V6M18 17v-8" stroke-width="3"/>',
    },
  ];

  function plugin([{ ILauncher }, { LabIcon }, { ServerConnection }, { URLExt }, { showErrorMessage }]) {
    async function findPage(app, page, cwd) {
      const settings = app.serviceManager.serverSettings;
      const request = { method: "POST", body: JSON.stringify({ page, cwd }) };
      const response = await ServerConnection.makeRequest(URLExt.join(settings.baseUrl, "mrlab/course"), request, settings);
      if (response.status === 404) throw new Error("Restart the Jupyter server, so that it loads mrlab's extension.");
      if (!response.ok) throw await ServerConnection.ResponseError.create(response);
      return response.json();
    }

    async function open(app, page, cwd) {
      // A browser allows a new tab only straight after the click.
      const tab = page === "course" ? null : window.open("", "_blank");
      if (tab) tab.document.body.textContent = "Starting mrlab…";
      try {
        if (!tab && page !== "course") throw new Error("The browser blocked the new tab. Allow pop-ups for this site.");
        const { folder, path, notice } = await findPage(app, page, cwd);
        if (notice) void showErrorMessage("Your copy of the course", notice);
        if (tab) {
          tab.opener = null;
          tab.location.replace(URLExt.join(app.serviceManager.serverSettings.baseUrl, "voila/render", URLExt.encodeParts(path)));
          return;
        }
        await app.commands.execute("filebrowser:go-to-path", { path: `/${folder}` });
        return await app.commands.execute("docmanager:open", { path });
      } catch (error) {
        tab?.close();
        void showErrorMessage("Cannot open mrlab", error.message);
      }
    }

    function activate(app, launcher) {
      TILES.forEach(({ page, label, caption, drawing }, rank) => {
        const command = `mrlab:open-${page}`;
        const svgstr =
          '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none" stroke="#1f86c4" stroke-width="1.6" ' +
          `stroke-linecap="round" stroke-linejoin="round">${drawing}</svg>`;
        const icon = new LabIcon({ name: command, svgstr });
        app.commands.addCommand(command, { label, caption, icon, execute: ({ cwd }) => open(app, page, cwd ?? "") });
        launcher?.add({ command, category: "mrlab", categoryRank: -1, rank });
      });
    }

    return { id: "mrlab-launcher:tiles", autoStart: true, optional: [ILauncher], activate };
  }

  let shared = {};

  async function load(name) {
    const versions = Object.values(shared[name]);
    return (await (versions.find((version) => version.loaded) ?? versions[0]).get())();
  }

  (window._JUPYTERLAB ??= {})["mrlab-launcher"] = {
    init(scope) {
      shared = scope;
    },
    async get() {
      // Voila loads every extension too, but has no launcher.
      const plugins = NEEDS.every((name) => shared[name]) ? [plugin(await Promise.all(NEEDS.map(load)))] : [];
      return () => ({ __esModule: true, default: plugins });
    },
  };
})();
