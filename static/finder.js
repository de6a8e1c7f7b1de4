// The channel finder's comforts. Every page works without them.
const query = document.getElementById("query");
const finderMap = document.querySelector(".finder-map .map")?.leafletMap;
const placeText = (place) => `${place.lat.toFixed(5)}, ${place.wrap().lng.toFixed(5)}`;

function suggestTowns() {
  const box = query.elements.q;
  let pause;
  box.addEventListener("input", () => {
    clearTimeout(pause);
    if (!/^\D{2}/.test(box.value)) return;
    pause = setTimeout(async () => {
      const typed = box.value;
      const response = await fetch(`${query.dataset.towns}?${new URLSearchParams({ q: typed })}`).catch(() => null);
      if (!response?.ok || box.value !== typed) return;
      box.list.replaceChildren(...(await response.json()).towns.map((town) => new Option(town)));
    }, 150);
  });
}

function useOwnTimeZone() {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const { tz, at } = query.elements;
  const isChosen = at.value || new URLSearchParams(location.search).has("tz");
  if (!isChosen && [...tz.options].some((option) => option.value === own)) tz.value = own;
}

// A short address is easier to pass on.
function leaveOutDefaults({ formData }) {
  const unused = formData.get("device") === "fixed" ? [] : ["height", "unit"];
  for (const name of ["at", "ruleset"]) if (!formData.get(name)) unused.push(name);
  for (const name of unused) formData.delete(name);
}

const zoneLayers = L.layerGroup();

function showZones() {
  const { site, zones } = JSON.parse(document.getElementById("finder-layers").textContent);
  const colours = getComputedStyle(document.documentElement);
  const drawn = draw(zones ?? [], {
    style({ properties: { role, user } }) {
      const color = colours.getPropertyValue(`--${user}`).trim();
      return {
        separation: { color, weight: 1.5, dashArray: "6 5", fillOpacity: 0.06 },
        zone: { color, weight: 2, fillOpacity: 0.16 },
        source: { color, radius: 3, fillOpacity: 1 },
      }[role];
    },
  });
  const here = L.circleMarker(site, { ...STYLES.site, radius: 8, weight: 3, interactive: false });
  const bounds = drawn.getLayers().length ? drawn.getBounds().extend(site) : L.latLng(site).toBounds(60000);
  finderMap.fitBounds(bounds, { padding: [16, 16], maxZoom: 14, animate: false });
  zoneLayers.clearLayers().addLayer(drawn).addLayer(here).addTo(finderMap);
}

function selectInPlace(panel) {
  let latest;
  document.querySelector(".strip")?.addEventListener("click", async (event) => {
    const slot = event.target.closest(".slot");
    if (!slot || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    latest = slot;
    const response = await fetch(panel.dataset.panel + slot.search).catch(() => null);
    if (!response?.ok) return location.assign(slot.href);
    const html = await response.text();
    if (latest !== slot) return;
    panel.innerHTML = html;
    document.querySelector(".slot[aria-current]")?.removeAttribute("aria-current");
    slot.setAttribute("aria-current", "true");
    history.replaceState(null, "", slot.search);
    document.querySelector("[data-follows-channel]").search = slot.search;
    showZones();
    panel.scrollIntoView({ block: "nearest" });
  });
}

function overlayArea() {
  finderMap.createPane("area").style.zIndex = 250;
  const picture = () => document.querySelector(".area-picture");
  const overlay = L.imageOverlay(picture().src, JSON.parse(picture().dataset.corners), {
    pane: "area", className: "area-overlay", opacity: 0.85, alt: picture().alt,
  }).addTo(finderMap);
  document.addEventListener("htmx:afterSwap", () => picture() && overlay.setUrl(picture().src));
}

function askOnClick() {
  // The first click of a double click, which zooms, must not ask.
  let pause;
  finderMap.on("dblclick", () => clearTimeout(pause));
  finderMap.on("click", ({ latlng }) => {
    clearTimeout(pause);
    pause = setTimeout(() => ask(placeText(latlng)), 300);
  });
}

function ask(place) {
  if (query) {
    query.elements.q.value = place;
    query.requestSubmit();
  } else {
    location.assign(`${document.querySelector(".area-picture").dataset.asks}&${new URLSearchParams({ q: place })}`);
  }
}

document.documentElement.classList.add("scripted");
for (const element of document.querySelectorAll(".with-script")) element.hidden = false;
document.querySelector("[data-print]")?.addEventListener("click", () => print());
if (query) {
  suggestTowns();
  useOwnTimeZone();
  query.addEventListener("formdata", leaveOutDefaults);
}
if (document.getElementById("finder-layers")) showZones();
if (document.getElementById("why")) selectInPlace(document.getElementById("why"));
if (document.querySelector(".area-picture")) overlayArea();
if (query || document.querySelector(".area-picture")) askOnClick();
