export const STYLE = `
* { box-sizing: border-box; }
html { overflow-y: scroll; }
body { margin: 0 auto; padding: 24px 24px 48px; max-width: 1180px; color: #1f2933; background: #fff;
  font: 15px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 24px; }
h2 { margin: 28px 0 12px; padding-bottom: 4px; font-size: 18px; border-bottom: 1px solid #d9dee3; }
h3 { margin: 0 0 4px; font-size: 14px; }
p, ul { margin: 4px 0; }
ul { padding-left: 20px; }
nav { display: flex; flex-wrap: wrap; gap: 2px 18px; margin-top: 8px; font-size: 14px; }
a { color: #0b63a5; text-decoration: none; }
a:hover { text-decoration: underline; }
.muted, figcaption, footer { color: #616e7c; font-size: 13px; }
footer { margin-top: 32px; }
figure, .list { margin: 14px 0; min-width: 0; }
figure { break-inside: avoid; }
.warning, .doubtful, .sound, .unsound { padding: 8px 12px; border-left: 4px solid #e69f00; background: #fff8e8; }
.sound { border-color: #009e73; background: #ecf8f3; }
.unsound { border-color: #b42318; background: #fdeeed; }
.alert { color: #b42318; }
.facts { display: flex; flex-wrap: wrap; gap: 10px; margin: 12px 0; }
.facts div { display: flex; flex-direction: column-reverse; justify-content: flex-end; min-width: 120px;
  padding: 8px 14px; border-radius: 6px; background: #f3f5f7; }
.facts dt { color: #52606d; font-size: 13px; }
.facts dd { margin: 0; font-size: 20px; font-weight: 600; }
.key { display: flex; flex-wrap: wrap; gap: 2px 16px; font-size: 13px; }
.grid { display: grid; gap: 0 20px; }
.grid > figure { margin: 8px 0; }
.of-2 { grid-template-columns: repeat(auto-fill, minmax(min(100%, 440px), 1fr)); }
.of-3 { grid-template-columns: repeat(auto-fill, minmax(min(100%, 320px), 1fr)); }
.scroll { max-height: 480px; overflow: auto; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 4px 12px; text-align: left; vertical-align: top; border-bottom: 1px solid #e8ebee; }
th { position: sticky; top: 0; background: #f3f5f7; }
.number { text-align: right; }
td.number, .named { white-space: nowrap; }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 2px; print-color-adjust: exact; }
details { margin: 8px 0; padding: 6px 12px; border: 1px solid #d9dee3; border-radius: 6px; }
summary { cursor: pointer; font-size: 14px; font-weight: 600; }
.uplot { font-family: inherit; overflow-wrap: normal; }
.u-legend { font-size: 13px; }
.u-legend th { position: static; padding: 0 2px; border: 0; background: none; font-weight: 400; }
.u-legend.u-inline tr.unlisted { display: none; }
.u-legend .u-marker { width: 11px; height: 11px; border-radius: 2px; print-color-adjust: exact; }
.u-select { background: rgb(80 120 170 / 25%); }
.hover { position: absolute; z-index: 9; padding: 4px 8px; border: 1px solid #cbd2d9; border-radius: 4px;
  background: rgb(255 255 255 / 95%); font-size: 12px; white-space: nowrap; pointer-events: none; }
[hidden] { display: none !important; }
input, select, button { font: inherit; max-width: 100%; }
input, select { padding: 3px 6px; border: 1px solid #b8c1ca; border-radius: 4px; background: #fff; }
input[type=number] { width: 84px; }
button { padding: 3px 10px; border: 1px solid #b8c1ca; border-radius: 4px; background: #f3f5f7; color: inherit; cursor: pointer; }
button:disabled { opacity: 0.45; cursor: default; }
button.main { border-color: #0b63a5; background: #0b63a5; color: #fff; }
.controls { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 8px; margin: 8px 0; font-size: 14px; }
.sorted th { z-index: 1; white-space: nowrap; }
.sorted th button { padding: 0; border: 0; background: none; font-weight: 600; }
.sorted th button::after { content: " ↕"; color: #9aa5b1; }
.sorted th[aria-sort=ascending] button::after { content: " ↑"; color: inherit; }
.sorted th[aria-sort=descending] button::after { content: " ↓"; color: inherit; }
.sorted td { white-space: nowrap; cursor: pointer; }
.sorted small { color: #616e7c; font-weight: 400; }
.sorted th small { display: block; }
.sorted table { min-width: min(100%, 330px); }
.sorted tr:hover td { background-color: #f3f5f7; }
.sorted tr.chosen td { background-color: #dcebf7; }
#samples .scroll { max-height: 720px; }
#samples td:first-child { position: sticky; left: 0; background-color: #fff; }
#samples th:first-child { left: 0; z-index: 2; }
#samples td.number { min-width: 110px; background-image: linear-gradient(#d5e5f2, #d5e5f2); background-repeat: no-repeat;
  background-position: 4px 50%; background-size: calc(var(--share, 0) * (100% - 8px)) 70%; }
.faint { color: #7b8794; }
.dropped { text-decoration: line-through; }
.level-sound { color: #00795a; }
.level-doubtful { color: #9a6700; }
.level-unsound { color: #b42318; }
#compounds { display: grid; grid-template-columns: 350px minmax(0, 1fr); gap: 0 20px; align-items: start; }
#compounds .sorted { max-height: 860px; }
#compounds .sorted :is(td, th) { padding: 4px 5px; font-size: 13px; }
#compounds .sorted td:first-child { max-width: 135px; overflow: hidden; text-overflow: ellipsis; }
#compounds .of-2 { grid-template-columns: repeat(auto-fill, minmax(min(100%, 340px), 1fr)); }
#compounds .list { font-size: 14px; }
.compound-title { margin: 8px 0 0; font-size: 18px; }
.edits { padding: 8px 12px; border-radius: 6px; background: #f3f5f7; }
.edits button { background: #fff; }
.unsaved { position: fixed; z-index: 10; right: 16px; bottom: 8px; padding: 8px 12px; border: 1px solid #e69f00; border-radius: 6px; background: #fff8e8; }
.peak-labels a { position: absolute; translate: -50% 0; font-size: 12px; line-height: 14px; white-space: nowrap; color: #52606d; }
.peak-labels a.bold { color: inherit; font-weight: 600; }
.peak-labels.upright a { writing-mode: vertical-rl; rotate: 180deg; }
@media (max-width: 800px) { #compounds { grid-template-columns: minmax(0, 1fr); } #compounds .sorted { max-height: 240px; } }
@media print { nav, .controls, .edits { display: none; } #samples .scroll, #compounds .sorted { max-height: none; } }
@media print { .scroll { max-height: none; } canvas { max-width: 100%; } }
`;
