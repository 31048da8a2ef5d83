// Following a run. Dash drops an answer once the question is asked again, so each question waits for
// the last answer, and for its plan to be drawn.
(() => {
  const POLL_MS = 200;
  const CHART_MS = 700;
  const PATIENCE_MS = 5000;
  const state = { run: null, timer: null, askedAt: 0, chartedAt: 0, awaited: null, drawn: null, overdue: false, resent: null };
  const nameOf = (plan) => plan && `${plan.id} ${plan.revision}`;

  function ask() {
    clearTimeout(state.timer);
    state.timer = setTimeout(ask, POLL_MS);
    const busy = state.askedAt && (state.awaited === "answer" || (state.awaited && state.awaited !== state.drawn));
    if (busy && Date.now() - state.askedAt < PATIENCE_MS) return;
    state.overdue ||= Boolean(busy);
    if (busy && state.awaited === "answer") document.body.classList.add("unanswered");
    Object.assign(state, { askedAt: Date.now(), awaited: "answer" });
    const chart = state.askedAt - state.chartedAt > CHART_MS;
    if (chart) state.chartedAt = state.askedAt;
    dash_clientside.set_props("asked", { data: { run: state.run, at: state.askedAt, chart } });
  }

  const noteDrawn = (plan) => void (state.drawn = nameOf(plan));

  function follow(run) {
    if (run === state.run) return dash_clientside.no_update;
    clearTimeout(state.timer);
    Object.assign(state, { run, askedAt: 0, chartedAt: Date.now() });
    if (run) state.timer = setTimeout(ask);
    document.body.classList.remove("stopping", "unanswered");
    return run;
  }

  function take(answer, run, plan) {
    if (!answer || answer.run !== run) return;
    const { set_props } = dash_clientside;
    document.body.classList.remove("unanswered");
    const isNew = answer.plan && (answer.plan.id !== plan?.id || answer.plan.revision > plan.revision);
    // Dash never repeats a callback that failed. Once for each plan, or a slow drawing would never arrive.
    const name = nameOf(answer.plan);
    const isLost = state.overdue && name && name === nameOf(plan) && name !== state.drawn && name !== state.resent;
    Object.assign(state, { overdue: false, awaited: isNew || isLost ? name : null, resent: isLost ? name : state.resent });
    if (isNew || isLost) set_props("plan", { data: answer.plan });
    if (!answer.active) {
      set_props("watch", { data: null });
      set_props("problem", { children: answer.problem });
    }
  }

  function dismiss(clicks) {
    if (clicks.some(Boolean)) dash_clientside.set_props("problem", { children: null });
  }

  // Stop shows that it was heard before the server has answered.
  document.addEventListener("click", (event) => event.target.closest?.("#stop") && document.body.classList.add("stopping"));

  window.dash_clientside = { ...window.dash_clientside, running: { follow, noteDrawn, take, dismiss } };
})();
