/** The page's only style sheet. The content security policy names it by its hash. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --paper: #fdfcfa; --ink: #1f2226; --quiet: #5d636c; --rule: #e3dfd7; --wash: #f4f2ed;
  --accent: #a8380f; --tint: #fbf1e8; --link: #145a9e;
  --serif: Charter, "Iowan Old Style", "Sitka Text", Cambria, Georgia, serif;
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "Liberation Mono", monospace;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --paper: #16181b; --ink: #e4e2dd; --quiet: #a0a5ad; --rule: #33373d; --wash: #202328;
    --accent: #f4a47a; --tint: #27211d; --link: #8cbcf2;
  }
}
* { box-sizing: border-box; }
html { -webkit-text-size-adjust: 100%; text-size-adjust: 100%; }
body {
  max-width: 46rem; margin: 0 auto; padding: 1.5rem 1.125rem 3rem; background: var(--paper); color: var(--ink);
  font: 1rem/1.65 -apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif;
  overflow-wrap: anywhere;
}
:is(article, .lead):is(:lang(zh), :lang(ja), :lang(ko)) { line-height: 1.85; }
:lang(ko) { word-break: keep-all; }
h1, h2 { font-family: var(--serif); }
h1, h2, h3, h4, h5, h6 { margin: 1.7em 0 .5em; line-height: 1.3; scroll-margin-top: 1rem; }
h1 { margin: 0 0 .5rem; font-size: clamp(1.625rem, 1.2rem + 1.9vw, 2.375rem); line-height: 1.2; text-wrap: balance; }
h2 { font-size: 1.5rem; }
h3 { font-size: 1.15rem; }
h4, h5, h6 { font-size: 1rem; }
h5, h6 { color: var(--quiet); }
p, ul, ol, blockquote, pre, .table { margin: 0 0 1em; }
ul, ol { padding-inline-start: 1.5em; }
ol.long { padding-inline-start: 3.25em; }
li { margin: .3em 0; }
li > :is(p, ul, ol) { margin: .3em 0; }
li::marker { color: var(--quiet); }
.task { list-style: none; }
.task > input { float: inline-start; margin: .45em 0 0; margin-inline-start: -1.4em; }
a { color: var(--link); text-decoration-thickness: 1px; text-underline-offset: .18em; }
:focus-visible { outline: 2px solid var(--link); outline-offset: 2px; }
hr { margin: 2rem 0; border: 0; border-top: 1px solid var(--rule); }
blockquote { padding-inline-start: 1em; border-inline-start: 3px solid var(--rule); color: var(--quiet); }
code, pre { font: .875em/1.55 var(--mono); }
code { padding: .12em .3em; border-radius: 4px; background: var(--wash); unicode-bidi: plaintext; }
pre { padding: .875rem 1rem; border: 1px solid var(--rule); border-radius: 8px; background: var(--wash); tab-size: 4; }
pre { overflow-x: auto; overflow-wrap: normal; }
pre.wrapped { white-space: pre-wrap; overflow-wrap: anywhere; }
pre code { padding: 0; background: none; font: inherit; unicode-bidi: normal; }
pre[data-language]::before {
  content: attr(data-language); display: block; margin-bottom: .4rem; color: var(--quiet); font-size: .75rem;
}
math { font-family: "Cambria Math", "STIX Two Math", "Noto Sans Math", "DejaVu Math TeX Gyre", math; }
math { font-size: 1.08em; overflow-wrap: normal; }
.formula.apart { display: block; padding: .4em 0; overflow: auto hidden; }
.formula.apart + br, br:has(+ .formula.apart) { display: none; }
mtd { padding: .25em .4em; }
mtd.tml-left { text-align: left; text-align: -webkit-left; }
mtd.tml-right { padding-right: 0; text-align: right; text-align: -webkit-right; }
mtd.tml-right + .tml-left { padding-left: 0; }
.tml-overline { padding-top: .1em; border-top: .065em solid; }
.tml-underline { padding-bottom: .1em; border-bottom: .065em solid; }
.boxed { padding: .25em; border: 1px solid; }
.table {
  width: fit-content; min-width: min(100%, 22rem); max-width: 100%; overflow-x: auto;
  border: 1px solid var(--rule); border-radius: 8px;
  /* Phones hide scroll bars, so a shadow shows on each side that has more. */
  background:
    linear-gradient(to right, var(--paper) 50%, transparent) left / 3rem 100% no-repeat local,
    linear-gradient(to left, var(--paper) 50%, transparent) right / 3rem 100% no-repeat local,
    linear-gradient(to right, #8886, transparent) left / 1rem 100% no-repeat,
    linear-gradient(to left, #8886, transparent) right / 1rem 100% no-repeat;
}
table { width: 100%; border-collapse: collapse; font-size: .9em; line-height: 1.5; font-variant-numeric: tabular-nums; }
th, td { padding: .55em .8em; text-align: start; vertical-align: top; white-space: nowrap; overflow-wrap: normal; }
th { background: #9a917a1c; }
td { border-top: 1px solid var(--rule); }
.phrase, .prose, .unbroken { white-space: normal; }
.prose { min-width: 12em; }
.unbroken { min-width: 12em; overflow-wrap: anywhere; }
.center { text-align: center; }
.right { text-align: end; }
header { margin-bottom: 1.5rem; }
.facts { display: flex; gap: 1rem; align-items: center; justify-content: space-between; }
.facts p, .note, .preamble, footer { margin: 0; color: var(--quiet); font-size: .875rem; }
.note { margin-bottom: 1em; }
.preamble { margin-bottom: 1.5rem; border-bottom: 1px solid var(--rule); }
.button {
  display: inline-block; flex: none; padding: .65rem 1rem; border: 1px solid var(--rule); border-radius: 8px;
  background: var(--wash); color: var(--ink); font-size: .875rem; font-weight: 600; text-decoration: none;
}
.button:hover { border-color: var(--accent); }
.lead { margin-bottom: 1.5rem; padding: 1.125rem 1.25rem .3rem; border-top: 3px solid var(--accent); background: var(--tint); }
.lead :is(h2, h3, h4, h5, h6) { margin-top: 0; font-family: inherit; font-size: 1rem; }
.lead .label, summary { font-size: .75rem; font-weight: 700; letter-spacing: .09em; text-transform: uppercase; }
.lead .label { color: var(--accent); }
.contents { margin-bottom: 1.75rem; border-block: 1px solid var(--rule); font-size: .9rem; line-height: 1.35; }
summary { padding: .9rem 0; color: var(--quiet); cursor: pointer; }
.contents ol { margin: 0 0 .75rem; padding: 0; list-style: none; }
.contents li { margin: 0; }
.contents a { display: block; padding: .45rem 0; color: inherit; text-decoration: none; }
.contents a:hover, .contents [aria-current] { color: var(--accent); }
.contents .minor { padding-inline-start: 1rem; color: var(--quiet); }
article > :first-child { margin-top: 0; }
.pager { display: flex; gap: .75rem; align-items: center; justify-content: space-between; margin: 1.5rem 0; }
.pager span { color: var(--quiet); font-size: .875rem; }
footer { margin-top: 2.5rem; padding-top: 1rem; border-top: 1px solid var(--rule); }
.notice { max-width: 32rem; margin: 14vh auto 0; }
.notice h1 { margin-bottom: 1rem; }
@media screen and (min-width: 48rem) {
  body { padding-top: 3.5rem; font-size: 1.0625rem; }
}
@supports selector(::details-content) {
  @media screen and (min-width: 70rem) {
    body:has(.contents) { max-width: 66rem; padding-left: 21rem; }
    main { position: relative; }
    .contents { position: absolute; inset: 0 auto 0 -19.5rem; width: 16rem; margin: 0; border: 0; font-size: .85rem; }
    .contents > div { position: sticky; top: 1rem; max-height: calc(100vh - 2rem); overflow-y: auto; scrollbar-width: thin; }
    .contents a { padding: .3rem 0; }
    .contents ::details-content { content-visibility: visible; }
    summary { padding: .6rem 0; list-style: none; pointer-events: none; }
  }
}
@page { margin: 18mm; }
@media print {
  :root { color-scheme: light; --paper: #fff; --ink: #000; --rule: #bbb; }
  html { font-size: 10.5pt; }
  body { max-width: none; padding: 0; orphans: 3; widows: 3; }
  .button, .contents, footer { display: none; }
  h1, h2, h3, h4, h5, h6 { break-after: avoid; }
  tr { break-inside: avoid; }
  .lead { border: 1px solid var(--rule); border-top: 3px solid var(--accent); }
  pre { white-space: pre-wrap; overflow-wrap: anywhere; }
  .table { overflow: visible; border-radius: 0; background: none; }
  th, td { padding: .4em .5em; white-space: normal; }
  .phrase, .prose, .unbroken { min-width: 7em; overflow-wrap: anywhere; }
  .crowded { font-size: .7em; }
  .crowded :is(th, td) { min-width: 0; overflow-wrap: anywhere; }
  a.labelled::after { content: " (" attr(href) ")"; color: var(--quiet); font-size: .8em; }
}
`;
