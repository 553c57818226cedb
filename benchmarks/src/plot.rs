//! The medians as an SVG dot plot on a logarithmic axis, with a line to each p99.

use std::fmt::{self, Write};

use crate::cases::Side;
use crate::report::{Outcome, time};

const LABELS: f64 = 250.0;
const DECADE: f64 = 90.0;
const ROW: usize = 18;
/// Powers of ten of a nanosecond.
const AXIS: std::ops::RangeInclusive<i32> = 1..=8;

fn x(nanoseconds: f64) -> f64 {
    let (first, last) = (f64::from(*AXIS.start()), f64::from(*AXIS.end()));
    LABELS + DECADE * (nanoseconds.max(1.0).log10().clamp(first, last) - first)
}

pub fn svg(outcomes: &[Outcome]) -> Result<String, fmt::Error> {
    let shown = || outcomes.iter().filter(|outcome| outcome.case.target.is_some());
    let bottom = ROW * (2 + shown().map(|outcome| outcome.rows.len() + 1).sum::<usize>());
    let (width, height) = (x(f64::MAX) + 80.0, bottom + 2 * ROW);
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="10" y="{ROW}" font-size="14">Time for one decision: the median, with a line to p99. Left is faster.</text>
"#
    );
    for tick in AXIS.map(|power| 10f64.powi(power)) {
        let (x, label) = (x(tick), time(tick).replace(".0", ""));
        writeln!(svg, r##"<path d="M{x} {}V{bottom}" stroke="#ddd"/>"##, 2 * ROW)?;
        writeln!(svg, r#"<text x="{x}" y="{}" text-anchor="middle">{label}</text>"#, bottom + ROW)?;
    }
    let mut lines = (2..).map(|line| line * ROW + ROW / 2);
    for Outcome { case, rows } in shown() {
        let y = lines.next().unwrap_or_default();
        writeln!(svg, r#"<text x="10" y="{y}" dy="4" font-weight="bold">{}</text>"#, case.name)?;
        for (row, y) in rows.iter().zip(&mut lines) {
            let colour = match row.side {
                Side::Floor => "#777",
                Side::Sayso => "#0072b2",
                Side::Peer => "#d55e00",
            };
            let (median, p99) = (x(row.measured.median), x(row.measured.p99));
            writeln!(
                svg,
                r#"<g fill="{colour}" transform="translate(0 {y})"><text x="24" y="4">{}</text><path d="M{median:.1} 0H{p99:.1}" stroke="{colour}"/><circle cx="{median:.1}" r="4"/><text x="{:.1}" y="4">{}</text></g>"#,
                row.name,
                p99 + 8.0,
                time(row.measured.median)
            )?;
        }
    }
    Ok(svg + "</svg>\n")
}
