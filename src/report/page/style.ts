export const STYLE = `
:root { --ink: #1f2933; --muted: #52606d; --rule: #dde2e7; --good: #1b6e46; --doubt: #8a5300; --bad: #b3261e; }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 78rem; padding: 2rem clamp(0.9rem, 3vw, 2.5rem) 4rem; background: #fff;
  color: var(--ink); font: 1rem/1.55 system-ui, "Segoe UI", Roboto, sans-serif; overflow-wrap: break-word; }
h1 { margin: 0; font-size: clamp(1.5rem, 4vw, 2.1rem); line-height: 1.2; }
h2 { margin: 2.8rem 0 0.5rem; padding-top: 1.1rem; border-top: 2px solid var(--ink); font-size: 1.35rem; }
h3 { margin: 1.8rem 0 0.4rem; font-size: 1.05rem; }
p, ul { max-width: 52rem; margin: 0.5rem 0; }
ul { padding-left: 1.2rem; }
li + li { margin-top: 0.3rem; }
.note, .notes { color: var(--muted); font-size: 0.9rem; }
.verdict { margin: 1.3rem 0; padding: 0.5rem 1rem; border-left: 5px solid var(--good); background: #ecf6f0; }
.verdict.alert { border-color: var(--bad); background: #fcebe9; }
.verdict.alert strong { color: var(--bad); font-size: 1.15rem; }
.warnings { padding: 0.6rem 1rem 0.6rem 2rem; border-left: 5px solid #e0a030; background: #fdf5e4; }
.status { color: var(--bad); font-weight: 600; }
.status.ok, .status.passed { color: var(--good); }
.status.warning, .status.skipped { color: var(--doubt); }
.maps, .charts { display: grid; gap: 1rem; margin: 1rem 0; align-items: start; }
.maps { grid-template-columns: repeat(auto-fill, minmax(min(100%, 28rem), 1fr)); }
.charts { grid-template-columns: repeat(auto-fill, minmax(min(100%, 21rem), 1fr)); }
.maps img, figure > svg { width: 100%; height: auto; }
figure { margin: 0; }
figcaption { font-size: 0.9rem; font-weight: 600; }
.scroll { width: fit-content; max-width: 100%; max-height: 32rem; overflow: auto; }
table { border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.3rem 0.7rem; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
th { position: sticky; top: 0; background: #f1f4f6; vertical-align: bottom; }
.number { text-align: right; }
td.name:first-child { min-width: 7rem; }
td.number { white-space: nowrap; }
td.prose, .reason { min-width: 15rem; }
td small { display: block; }
td small, .reason { color: var(--muted); font-size: 0.78rem; }
pre, code { font: 0.8rem/1.5 ui-monospace, Menlo, Consolas, monospace; }
pre { margin: 0; padding: 0.8rem 1rem; overflow-x: auto; background: #f6f8f9; }
[hidden] { display: none !important; }
nav { display: flex; flex-wrap: wrap; gap: 0.2rem 1.2rem; font-size: 0.9rem; }
a, td button { color: #17599c; }
.headlines { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 16rem), 1fr)); gap: 0.7rem;
  max-width: none; padding: 0; list-style: none; font-size: 0.9rem; }
.headlines li { margin: 0; padding: 0.6rem 0.9rem; border: 1px solid var(--rule); border-radius: 6px; }
.headlines strong { display: block; font-size: 1.3rem; }
.headlines small, figcaption small { display: block; color: var(--muted); font-size: 0.82rem; font-weight: normal; }
.chains { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 32rem), 1fr)); gap: 1rem; }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 15rem), 1fr)); }
.pair svg { width: 100%; height: auto; }
.pair text { font-size: 14px; }
button, select, input { font: inherit; color: inherit; max-width: 100%; }
button, select, input[type=search] { min-height: 2.2rem; padding: 0.2rem 0.7rem; border: 1px solid #9aa5b1;
  border-radius: 5px; background: #fff; }
button { cursor: pointer; }
button:hover { background: #f1f4f6; }
td button { min-height: 0; padding: 0; border: 0; text-align: left; text-decoration: underline; }
label { display: grid; gap: 0.1rem; width: fit-content; max-width: 100%; font-size: 0.85rem; }
.toolbar, .switches, .zoom, .matches { display: flex; flex-wrap: wrap; gap: 0.4rem 0.8rem; align-items: end; }
.toolbar { justify-content: space-between; margin-top: 1rem; }
.zoom, .matches { gap: 0.3rem; align-items: center; font-size: 0.85rem; }
.time input { width: 16rem; height: 2.2rem; margin: 0; }
.explorer { position: relative; }
@media (min-width: 48rem) { .explorer .maps { grid-template-columns: repeat(2, minmax(0, 1fr)); } }
.explorer figcaption { margin-bottom: 0.3rem; font-size: 1rem; }
.canvas { overflow: hidden; box-shadow: 0 0 0 1px #9aa5b1; cursor: crosshair; touch-action: pan-y; user-select: none; }
* + .empty .canvas { display: none; }
.canvas.zoomed { cursor: grab; touch-action: none; }
.canvas.on-site { cursor: pointer; }
.legend svg { display: block; overflow: visible; }
.legend .note { margin: 0; font-size: 0.78rem; }
.banner { max-width: none; margin: 0; padding: 0.3rem 0.6rem; background: var(--bad); color: #fff; font-weight: 600; }
.reading { position: absolute; z-index: 2; width: max-content; max-width: 100%; padding: 0.35rem 0.6rem;
  border-radius: 5px; background: var(--ink); color: #fff; font-size: 0.8rem; line-height: 1.35; pointer-events: none; }
.reading strong { font-size: 1rem; }
.site-panel label, .matches { margin-top: 0.5rem; }
.site { margin-top: 0.8rem; padding: 0.8rem clamp(0.5rem, 2vw, 1.2rem); border: 1px solid #9aa5b1; border-radius: 6px; }
.site header { display: flex; gap: 1rem; justify-content: space-between; align-items: start; }
.site h3 { margin-top: 0.9rem; font-size: 0.9rem; }
.site header h3 { min-width: 0; margin: 0; font-size: 1.25rem; }
.parts { display: flex; flex-wrap: wrap; gap: 0 2rem; }
.parts > div { max-width: 100%; }
.site .charts { grid-template-columns: repeat(auto-fill, minmax(min(100%, 26rem), 1fr)); }
@media (max-width: 30rem) { table { font-size: 0.76rem; } th, td { padding: 0.3rem 0.35rem; } }
@media screen { .live .stills { display: none; } }
@media print {
  body { padding: 0; font-size: 10pt; print-color-adjust: exact; }
  nav, .explorer, .site-panel label, .matches, .close { display: none; }
  .scroll { max-height: none; overflow: visible; }
  table { font-size: 7.5pt; }
  th { position: static; }
  th, td { padding: 0.15rem 0.3rem; }
  td.prose, .reason { min-width: 0; }
  td button { color: inherit; text-decoration: none; }
  pre, code { white-space: pre-wrap; overflow-wrap: anywhere; }
  .maps, .charts { grid-template-columns: 1fr 1fr; }
  .maps, figure, tr, .headlines { break-inside: avoid; }
  h2, h3 { break-after: avoid; }
}
`;
