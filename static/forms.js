// Comforts only: every form works without them.
document.querySelector(".error-summary")?.focus();

for (const use of document.querySelectorAll(".use")) {
  const repeat = use.querySelector("select");
  const showRelevant = () => {
    for (const [name, choice] of [["weekdays", "WEEKLY"], ["rule", "rule"]]) {
      const field = use.querySelector(`[data-field="${name}"]`);
      field.hidden = repeat.value !== choice;
      for (const input of field.querySelectorAll("input")) input.disabled = field.hidden;
    }
  };
  repeat.addEventListener("change", showRelevant);
  showRelevant();
}

for (const form of document.querySelectorAll("form[data-busy]")) {
  const note = document.createElement("p");
  note.setAttribute("role", "status");
  form.append(note);
  form.addEventListener("submit", () => {
    note.replaceChildren(document.createElement("progress"), ` ${form.dataset.busy}`);
  });
  window.addEventListener("pageshow", () => note.replaceChildren());
}
