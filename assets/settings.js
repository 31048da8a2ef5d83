// Marks on the settings that differ from the case's own or are at fault.
(() => {
  function mark(draft) {
    if (!draft) return;
    for (const row of document.querySelectorAll("[data-setting]")) {
      row.classList.toggle("changed", row.dataset.setting in draft.changed);
      row.classList.toggle("faulty", draft.faulty.includes(row.dataset.setting));
    }
  }

  // Open the fold of the control that would mend a problem, and point at it.
  function reveal(_clicks, openFolds) {
    const { triggered, triggered_id: button } = dash_clientside.callback_context;
    if (!triggered[0]?.value) return;
    const row = document.querySelector(`[data-setting="${button.mend}"]`);
    if (row.closest("#folds")) dash_clientside.set_props("folds", { value: [...new Set([...openFolds, button.group])] });
    row.classList.remove("pointed-at");
    setTimeout(() => {
      row.scrollIntoView({ block: "center" });
      row.querySelector("input:not([type=hidden]), [role=slider], [aria-checked=true]")?.focus();
      row.classList.add("pointed-at");
    }, 300); // the fold opens meanwhile
  }

  const readout = (percent) => `± ${percent} %`;
  window.dash_clientside = { ...window.dash_clientside, settings: { mark, reveal, readout } };
})();
