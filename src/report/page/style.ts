import { markup } from '../markup.js';

export const STYLE = markup`<style>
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
td.number { white-space: nowrap; }
td.prose, .reason { min-width: 15rem; }
td small { display: block; }
td small, .reason { color: var(--muted); font-size: 0.78rem; }
pre, code { font: 0.8rem/1.5 ui-monospace, Menlo, Consolas, monospace; }
pre { margin: 0; padding: 0.8rem 1rem; overflow-x: auto; background: #f6f8f9; }
@media print { .scroll { max-height: none; } .maps, figure, tr { break-inside: avoid; } }
</style>`;
