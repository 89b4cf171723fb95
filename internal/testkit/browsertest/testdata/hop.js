const left = Number(location.search.slice(1));
if (left > 0) addEventListener("load", () => setTimeout(() => location.replace(`?${left - 1}`), 30));
else document.querySelector("h1").textContent = "Landed";
