// A snapshot dropped on the Plan view, or chosen from disk. Other views take their own files.
(() => {
  function send(file) {
    if (!file) return;
    const deliver = (content) => dash_clientside.set_props("dropped", { data: { name: file.name, content, at: Date.now() } });
    if (file.size > Number(document.querySelector(".drop").dataset.mostBytes)) return deliver(null);
    const reader = new FileReader();
    reader.onloadend = () => deliver(reader.result?.split(",")[1] ?? "");
    reader.readAsDataURL(file);
  }

  const isOurs = (event) => document.body.dataset.view === "plan" && event.dataTransfer?.types.includes("Files");
  const invite = (shown) => document.body.classList.toggle("dragging", shown);

  document.addEventListener("dragover", (event) => {
    if (!isOurs(event)) return;
    event.preventDefault();
    invite(true);
  });
  document.addEventListener("dragleave", (event) => event.relatedTarget || invite(false));
  document.addEventListener("drop", (event) => {
    invite(false);
    if (!isOurs(event)) return;
    event.preventDefault();
    send(event.dataTransfer.files[0]);
  });
  document.addEventListener("click", (event) => {
    if (!event.target.closest?.("#choose-snapshot")) return;
    const chooser = Object.assign(document.createElement("input"), { type: "file", accept: ".json" });
    chooser.onchange = () => send(chooser.files[0]);
    chooser.click();
  });
})();
