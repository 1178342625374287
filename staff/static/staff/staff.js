// A page that shows unfinished work reloads itself until the work is done.
document.addEventListener("DOMContentLoaded", () => {
  if (document.querySelector("[data-reload]")) setTimeout(() => location.reload(), 1500);
});
