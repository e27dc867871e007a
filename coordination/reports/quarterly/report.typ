// Typesets the blocks of a quarterly report. All content arrives as strings, which Typst never reads as markup.
#let report = json(bytes(sys.inputs.report))

#let ink = rgb("#17202b")
#let muted = rgb("#566272")
#let rule = rgb("#d3d9e0")
#let tint = rgb("#f1f4f7")
#let accent = rgb("#0b4f85")
#let danger = rgb("#b0251c")
#let colours = ("#0b62a4", "#c96a00", "#12867a", "#8549b8", "#b8386b", "#647016").map(rgb)
#let colour(index) = colours.at(calc.rem(index, colours.len()))

#set document(title: report.title, author: report.facts.at(1).at(1), description: report.subtitle)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "gb", fill: ink)
#set par(leading: 0.6em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 22mm, bottom: 22mm),
  footer: context {
    set text(size: 8.5pt, fill: muted)
    [#report.title · #report.status #h(1fr) #counter(page).display("1 / 1", both: true)]
  },
)
#set heading(numbering: "1")
#show heading.where(level: 1): set text(size: 14pt, fill: accent)
#show heading.where(level: 1): set block(above: 1.6em, below: 0.8em)

#let caption(words) = block(sticky: true, above: 1.3em, below: 0.6em, text(weight: "bold", words))

#let draw-table(item) = {
  let kinds = item.columns.map(column => column.kind)
  let stretches = if "words" in kinds { "words" } else { "number" }
  set text(size: if kinds.len() > 10 { 8pt } else { 9pt }, number-width: "tabular")
  set par(leading: 0.45em)
  table(
    columns: item.columns.map(column => if column.kind != stretches { auto } else if "MWh" in column.heading { 1.25fr } else { 1fr }),
    align: (x, y) => (if kinds.at(x) == "number" { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: if stretches == "words" { 5pt } else { 3pt }, y: 3.3pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.3pt + rule }),
    fill: (x, y) => if y in item.totals { tint },
    table.header(..item.columns.map(column => {
      // Headings of figures wrap, so that the figures and not their headings set the width.
      let words = if column.kind == "number" { column.heading.replace(" (", "\n(").replace(" %", "\u{a0}%") } else { column.heading }
      text(size: 0.92em, weight: "semibold", words)
    })),
    ..item.cells,
  )
}

#let small(words) = text(size: 8pt, fill: muted, words)

#let upright-bars(item) = {
  let (left-edge, height, top-value) = (13mm, 44mm, item.ticks.last().at(0))
  for (index, name) in item.series.keys().enumerate() {
    box(square(size: 6pt, fill: colour(index)))
    h(3pt) + small(name) + h(10pt)
  }
  layout(size => block(width: 100%, height: height + 6mm, {
    let slot = (size.width - left-edge) / item.labels.len()
    for (value, words) in item.ticks {
      let y = height * (1 - value / top-value)
      place(dx: left-edge, dy: y, line(length: size.width - left-edge, stroke: 0.3pt + rule))
      place(dy: y - 3pt, box(width: left-edge - 2mm, align(right, small(words))))
    }
    for (position, label) in item.labels.enumerate() {
      let (x, y) = (left-edge + slot * position, height)
      for (index, values) in item.series.values().enumerate() {
        let part = height * values.at(position) / top-value
        y -= part
        if part > 0pt { place(dx: x + slot * 0.1, dy: y, rect(width: slot * 0.8, height: part, fill: colour(index))) }
      }
      if label.starts-with("1 ") or label.starts-with("15 ") {
        place(dx: x + slot / 2, dy: height, line(angle: 90deg, length: 1mm, stroke: 0.4pt + muted))
        place(dx: x + slot / 2 - 10mm, dy: height + 2mm, box(width: 20mm, align(center, small(label))))
      }
    }
  }))
}

#let level-bars(item) = layout(size => {
  let (row, left-edge) = (5mm, calc.max(..item.labels.map(label => measure(small(label)).width)) + 3mm)
  let (width, height) = (size.width - left-edge - 14mm, row * item.labels.len())
  let at(value) = left-edge + width * value / item.ticks.last().at(0)
  block(width: 100%, height: height + 5mm, {
    for (value, words) in item.ticks {
      place(dx: at(value), line(angle: 90deg, length: height, stroke: 0.3pt + rule))
      place(dx: at(value) - 10mm, dy: height + 1.5mm, box(width: 20mm, align(center, small(words))))
    }
    for (position, value) in item.series.values().first().enumerate() {
      let y = row * position
      let short = item.target != none and value < item.target
      place(dy: y + 1.5mm, small(item.labels.at(position)))
      place(dx: left-edge, dy: y + 0.8mm, rect(width: at(value) - left-edge, height: row - 1.6mm, fill: if short { danger } else { colour(0) }))
      place(dx: at(value) + 1.5mm, dy: y + 1.5mm, text(size: 8pt, item.figures.at(position)))
    }
    if item.target != none {
      place(dx: at(item.target), dy: -1mm, line(angle: 90deg, length: height + 2mm, stroke: (paint: ink, thickness: 0.8pt, dash: "dashed")))
      place(dx: at(item.target) - 10mm, dy: -4mm, box(width: 20mm, align(center, text(size: 8pt)[#item.target #item.unit])))
    }
  })
})

#let draw(item, titled) = if item.kind == "table" {
  if titled { caption(item.title) }
  if item.cells.len() == 0 { par(text(fill: muted, item.empty)) } else { draw-table(item) }
} else if item.kind == "bars" {
  block(breakable: false, above: 1.4em, {
    caption[#item.title (#item.unit)]
    if item.upright { upright-bars(item) } else { level-bars(item) }
  })
} else {
  if item.title != "" { caption(item.title) }
  par(justify: not item.text.contains("\n"), item.text)
}

#let draw-section(section) = {
  heading(section.title)
  // A section's only table needs no title of its own, unless that names its timeframe.
  let alone = section.blocks.filter(item => item.kind != "text").len() == 1 and section.key not in ("totals", "changes")
  for item in section.blocks {
    let drawn = draw(item, not alone or section.key == "apart")
    // Only its title says which timeframe a table of totals is for, so it stays on one page.
    if section.key != "totals" {
      drawn
    } else if item.kind == "text" {
      block(sticky: true, drawn)
    } else {
      block(breakable: item.cells.len() > 40 * item.columns.len(), above: 1.3em, drawn)
    }
  }
}

#v(22mm)
#text(size: 10pt, fill: muted, tracking: 0.08em, upper(report.status))
#block(above: 4mm, below: 5mm, text(size: 22pt, weight: "bold", fill: accent, report.title))
#text(size: 12pt, report.subtitle)
#v(4mm)
#line(length: 100%, stroke: 0.8pt + accent)
#grid(columns: (30mm, 1fr), row-gutter: 2.8mm, ..report.facts.map(((name, value)) => (text(fill: muted, name), value)).flatten())
#v(3mm)
#for notice in report.notices { block(width: 100%, inset: 3mm, fill: tint, stroke: (left: 2pt + accent), notice) }
#v(6mm)
#outline(title: "Contents", indent: 0pt)
#pagebreak()

#for section in report.sections.filter(section => not section.annex) {
  if section.key == "signature" { block(breakable: false, above: 2em, draw-section(section)) } else { draw-section(section) }
}

#counter(heading).update(0)
#set heading(numbering: number => [Annex #numbering("A.", number)])
#for section in report.sections.filter(section => section.annex) {
  if section.wide { page(flipped: true, draw-section(section)) } else { draw-section(section) }
}
