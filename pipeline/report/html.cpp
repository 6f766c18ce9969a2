#include "pipeline/report/html.h"

#include <fmt/core.h>

namespace truetrack::pipeline {
namespace {

/// The series colours are Okabe and Ito's, which stay apart for colour-blind readers.
constexpr const char* kPageStyle = R"(
:root { --ink: #1c2430; --soft: #5b6675; --rule: #e1e5ea; --paper: #fff;
  --blue: #0072b2; --red: #d55e00; --green: #009e73; --amber: #b77b00; }
@media (prefers-color-scheme: dark) { :root { --ink: #e6e9ee; --soft: #9aa5b4; --rule: #2c3440; --paper: #12161c;
  --blue: #56b4e9; --red: #f0803c; --green: #2cc49b; --amber: #e69f00; } }
body { margin: 0 auto; max-width: 1120px; padding: 24px; color: var(--ink); background: var(--paper);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 23px; line-height: 1.3; margin: 0 0 6px; padding-left: 12px; border-left: 5px solid var(--c); }
h2 { font-size: 16px; margin: 0; }
p { margin: 2px 0 6px; color: var(--soft); }
section p, .legend, table { font-size: 13px; }
dl { display: flex; flex-wrap: wrap; gap: 8px 40px; margin: 16px 0 22px; padding: 12px 0; border-block: 1px solid var(--rule); }
dt { color: var(--soft); font-size: 13px; }
dd { margin: 0; font-size: 20px; font-weight: 600; }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 22px 36px; }
.tall { grid-row: span 2; }
.wide { grid-column: 1 / -1; }
svg { display: block; width: 100%; height: auto; }
svg text { fill: var(--soft); font-size: 11px; }
.grid { stroke: var(--rule); }
.line { fill: none; stroke: var(--c); stroke-width: 1.8; stroke-linejoin: round; stroke-linecap: round; }
.dashed { stroke-dasharray: 5 4; stroke-width: 1.4; }
.faint { stroke-width: 1.3; opacity: .4; }
.thick { stroke-width: 3.5; }
.band { fill: var(--c); opacity: .2; }
.tracks { stroke: #39ff88; stroke-width: 1; stroke-linecap: round; }
.legend span { margin-right: 14px; }
.legend span::before { content: ""; display: inline-block; width: 16px; margin: 0 5px 3px 0; border-top: 3px solid var(--c); }
.legend .dashed::before { border-top: 2px dashed var(--c); }
.ink { --c: var(--ink); } .blue { --c: var(--blue); } .red { --c: var(--red); }
.green { --c: var(--green); } .amber { --c: var(--amber); }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; text-align: right; border-bottom: 1px solid var(--rule); }
td { white-space: nowrap; }
th { min-width: 4.5em; color: var(--soft); font-weight: 500; }
th:first-child, td:first-child { padding-left: 0; text-align: left; }
.words { text-align: left; white-space: normal; }
.state { color: var(--c); font-weight: 600; }
a { color: var(--blue); }
.bar { height: 10px; background: var(--blue); }
)";

}  // namespace

std::string escape_html(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    const bool special = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    escaped += special ? fmt::format("&#{};", int{c}) : std::string(1, c);
  }
  return escaped;
}

std::string html_page(std::string_view title, std::string_view body) {
  return fmt::format(R"(<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>{}</title>
<style>{}</style>
</head>
<body>
{}</body>
</html>
)",
                     escape_html(title), kPageStyle, body);
}

}  // namespace truetrack::pipeline
