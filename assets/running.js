// Following a run. Dash drops an answer once the question is asked again, so each question waits for
// the last answer, and for its plan to be drawn.
(() => {
  const PATIENCE_MS = 4000;
  const samePlan = (a, b) => a?.id === b?.id && a?.revision === b?.revision;

  function ask(run, _ticks, asked, answered, plan, drawn) {
    const { no_update } = dash_clientside;
    if (!run) return [no_update, true];
    const busy = asked?.run === run && (answered?.at !== asked.at || !samePlan(plan, drawn));
    if (busy && Date.now() - asked.at < PATIENCE_MS) return [no_update, false];
    return [{ run, at: Date.now() }, false];
  }

  function take(answer, run, plan) {
    if (!answer || answer.run !== run) return;
    const { set_props } = dash_clientside;
    if (answer.plan && !samePlan(answer.plan, plan)) set_props("plan", { data: answer.plan });
    if (!answer.active) {
      set_props("watch", { data: null });
      set_props("problem", { children: answer.problem });
    }
  }

  function dismiss(clicks) {
    if (clicks.some(Boolean)) dash_clientside.set_props("problem", { children: null });
  }

  window.dash_clientside = { ...window.dash_clientside, running: { ask, take, dismiss } };
})();
