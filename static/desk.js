// Shades the area that an order's corners enclose.
const { leafletMap } = document.querySelector(".map");
const corners = document.querySelector('[name="points"]');
const area = L.polygon([], { color: "#b3261e", weight: 2, interactive: false }).addTo(leafletMap);

function shade() {
  const pairs = corners.value.split("\n").map((line) => line.split(",").map(parseFloat));
  area.setLatLngs(pairs.filter((pair) => pair.length === 2 && pair.every(Number.isFinite)));
}
leafletMap.on("click", shade);
corners.addEventListener("input", shade);
shade();
