#let report = json(bytes(sys.inputs.report))

#let ink = rgb("#1c2733")
#let muted = rgb("#566271")
#let rule = rgb("#d5dce3")
#let blue = rgb("#1f5f9e")
#let amber = rgb("#9a5b00")

// A long name without spaces may break anywhere, rather than run off the page.
#show regex("[^\s\u{200b}]{32,}"): word => word.text.clusters().chunks(8).map(part => box(part.join())).join()

#set document(title: report.findings.title, author: "Lifebound")
#set text(font: ("Source Sans Pro", "DejaVu Sans"), size: 10pt, fill: ink, lang: "en", hyphenate: false)
#set par(leading: 0.6em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 20mm, bottom: 22mm),
  footer: context {
    set text(size: 8pt, fill: muted)
    grid(
      columns: (1fr, auto),
      [Lifebound · #report.kind · #report.date #if report.reference != "" [· #report.reference]],
      [Page #counter(page).display() of #counter(page).final().first()],
    )
  },
)
#set table.cell(breakable: false)
#show heading: set text(weight: 600)
#show heading.where(level: 1): it => block(
  above: 1.5em, below: 0.7em, width: 100%, inset: (bottom: 5pt), stroke: (bottom: 0.6pt + rule), sticky: true,
  text(size: 13pt, it.body),
)
#show heading.where(level: 2): it => block(above: 1.3em, below: 0.6em, sticky: true, text(size: 10.5pt, it.body))
#show raw: set text(font: "DejaVu Sans Mono", size: 7.5pt)

#let aside(body) = text(size: 9pt, fill: muted, body)

#let facts(lines) = grid(
  columns: (38mm, 1fr), column-gutter: 4mm, row-gutter: 0.7em,
  ..lines.map(((name, value)) => (text(fill: muted, name), value)).flatten(),
)

#let panel(colour, title, body) = block(
  width: 100%, inset: (x: 12pt, y: 10pt), fill: colour.lighten(93%), stroke: (left: 2.5pt + colour),
)[
  #block(below: 0.7em, sticky: true, text(size: 8.5pt, weight: 600, fill: colour, tracking: 0.05em, upper(title)))
  #body
]

#let ruled(headings, cells, columns: auto, align: left, gap: 8pt) = table(
  columns: columns,
  align: align,
  inset: (x, _) => (left: if x == 0 { 0pt } else { gap }, right: 0pt, y: 4.5pt),
  stroke: (_, y) => (bottom: if y == 0 { 0.7pt + muted } else { 0.4pt + rule }),
  table.header(..headings.map(name => text(weight: 600, name))),
  ..cells,
)

#let figures(shown) = block(breakable: shown.rows.len() > 12, above: 1.3em)[
  #heading(level: 2, shown.title)
  #set text(size: calc.clamp(12.5 - shown.headings.len() / 2, 6.5, 9.5) * 1pt)
  #let count = shown.headings.len()
  #let spaced = ruled.with(
    shown.headings, shown.rows.flatten(), columns: count,
    align: (x, y) => (if shown.is_text.at(x) { left } else { right }) + (if y == 0 { bottom } else { top }),
  )
  // Each column is as wide as its cells, and what is left of the line is shared between the gaps.
  #layout(line => {
    let spare = calc.max(0pt, line.width - measure(spaced()).width - 0.1pt)
    if shown.is_text.last() and spare > 0pt {
      spaced(gap: 8pt + spare / (count + 2), columns: (auto,) * (count - 1) + (1fr,))
    } else {
      spaced(gap: 8pt + spare / calc.max(1, count - 1))
    }
  })
  #if shown.note != "" { block(above: 0.6em, aside(shown.note)) }
]

#let verdict(findings) = {
  panel(blue, "Conclusion", text(size: 11.5pt, findings.conclusion))
  let leading = calc.min(3, findings.warnings.len())
  if leading > 0 {
    panel(amber, "Warnings", {
      list(spacing: 0.8em, ..findings.warnings.slice(0, leading))
      if findings.warnings.len() > leading { aside(list(spacing: 0.7em, ..findings.warnings.slice(leading))) }
    })
  }
}

#let picture(plot, width) = block(breakable: false, above: 1.2em, width: 100%)[
  == #plot.title
  #align(center, image(bytes(plot.svg), format: "svg", width: width, alt: plot.description))
  #block(above: 0.4em, aside(plot.description))
]

#let paired(plots) = grid(columns: (1fr, 1fr), gutter: 4mm, ..plots.map(plot => picture(plot, 100%)))

#let checks(findings) = block(breakable: findings.checks.len() > 8, ruled(
  ("Assumption", "What the data say"), findings.checks.map(dictionary.values).flatten(), columns: (2fr, 3fr),
))

#grid(
  columns: (1fr, auto), align: bottom,
  text(size: 12pt, weight: 600, fill: blue)[Lifebound], aside[#report.kind · #report.date],
)
#v(-4pt)
#line(length: 100%, stroke: 1pt + blue)
#v(6pt)
#title(text(size: 20pt, weight: 600, report.findings.title))
#if report.subject != "" { text(size: 12pt, fill: muted, report.subject) }
#if report.labels.len() > 0 { facts(report.labels) }
#if report.understood != "" { par[#text(weight: 600)[The data:] #report.understood] }
#v(4pt)
#verdict(report.findings)

#if report.data_summary.len() > 0 [
  = Data and inputs
  #facts(report.data_summary)
]

#if report.findings.figures.len() > 0 [= Plots]
#if report.groups.len() > 0 { paired(report.findings.figures) } else {
  for plot in report.findings.figures { picture(plot, 132mm) }
}

#if report.findings.tables.len() > 0 [= Results]
#for shown in report.findings.tables { figures(shown) }

#if report.method.len() > 0 [= Method]
#for paragraph in report.method { par(paragraph) }

#if report.findings.checks.len() > 0 [
  = Assumptions and their checks
  #checks(report.findings)
]

#for group in report.groups {
  // Groups follow on without a new page, which would often leave a few lines alone on the one before.
  block(breakable: false, above: 3em, { heading[Group: #group.title]; verdict(group) })
  paired(group.figures)
  for shown in group.tables { figures(shown) }
  [== Assumptions and their checks]
  checks(group)
}

#if report.request != "" [
  = To run it again
  #block(sticky: true, aside[Give this job, with the data and seed named under Provenance, to `lifebound run`.])
  #block(width: 100%, inset: 8pt, fill: luma(247), breakable: report.request.len() > 1500, raw(report.request))
]

// This may fall on a page of its own, so it says what is being signed, and from which data.
#block(breakable: false, above: 1.5em)[
  = Provenance
  #facts(report.provenance)

  = Approval
  #text(weight: 600, report.findings.title). #report.findings.conclusion
  #if report.findings.warnings.len() > 0 [The warnings at the head of this report are part of this conclusion.]

  #table(
    columns: (26mm, 3fr, 2fr, 3fr),
    rows: (auto, 14mm),
    align: horizon,
    stroke: 0.5pt + rule,
    table.header([], aside[Name], aside[Date], aside[Signature]),
    ..("Prepared by", "Checked by", "Approved by").map(role => (role, [], [], [])).flatten(),
  )
]
