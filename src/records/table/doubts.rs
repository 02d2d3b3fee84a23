//! Cells and rows that a spreadsheet has for its readers. They are data like any other, so they only
//! get a warning.

const TOTAL_LABELS: [&str; 5] = ["total", "totals", "grand total", "sum", "overall"];
/// A column holds numbers if this many rows agree on that.
const ENOUGH_ROWS: usize = 3;

pub(super) fn is_number(cell: &[u8]) -> bool {
    let cell = cell.trim_ascii();
    cell.iter().any(u8::is_ascii_digit) && cell.iter().all(|byte| b"0123456789.,+-".contains(byte))
}

/// Whether the first row has no number, but text above each column of numbers.
pub(super) fn starts_with_units(rows: &[&[Vec<u8>]]) -> bool {
    let [first, below @ ..] = rows else { return false };
    let holds_numbers =
        |&column: &usize| below.iter().all(|row| row.get(column).is_some_and(|it| is_number(it)));
    let mut numeric = (0..first.len()).filter(holds_numbers).peekable();
    below.len() >= ENOUGH_ROWS
        && numeric.peek().is_some()
        && numeric.all(|column| !first[column].trim_ascii().is_empty())
        && !first.iter().any(|cell| is_number(cell))
}

/// Whether the last line has a label such as "Total" and then only numbers. None if there is none.
pub(super) fn ends_with_totals(text: &[u8], delimiter: u8) -> Option<bool> {
    let is_filling = |byte: &u8| *byte != delimiter && *byte != b'"' && !byte.is_ascii_whitespace();
    let text = &text[..=text.iter().rposition(is_filling)?];
    let line = &text[memchr::memrchr2(b'\n', b'\r', text).map_or(0, |end| end + 1)..];
    Some(is_totals(line.split(|&byte| byte == delimiter || byte == b'"')))
}

pub(super) fn is_totals<'c>(cells: impl Iterator<Item = &'c [u8]>) -> bool {
    let mut cells = cells.map(<[u8]>::trim_ascii).filter(|cell| !cell.is_empty()).peekable();
    let label = cells.next().unwrap_or_default();
    let label = label.strip_suffix(b":").unwrap_or(label);
    TOTAL_LABELS.iter().any(|known| label.eq_ignore_ascii_case(known.as_bytes()))
        && cells.peek().is_some()
        && cells.all(is_number)
}

pub(super) fn last_row_is_totals(file: &str) -> String {
    format!(
        "the last row of {file} looks like totals; it is rendered as a record, so delete it if it \
         is none"
    )
}

/// Whether it is a number as a spreadsheet shows one: `1,234`, `1.234.567`, `1,5`, `1.2E+06`, or in
/// full-width digits.
pub(super) fn is_formatted(cell: &str) -> bool {
    let digits = cell.strip_prefix('-').unwrap_or(cell);
    if let Some((mantissa, power)) = digits.split_once("E+") {
        return cell.len() < 32 && mantissa.parse::<f64>().is_ok() && power.parse::<u8>().is_ok();
    }
    if !digits.is_empty() && digits.chars().all(|it| matches!(it, '０'..='９')) {
        return true;
    }
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    if digits.split_once(',').is_some_and(|(whole, rest)| is_digits(whole) && is_digits(rest)) {
        return true;
    }
    let groups: Vec<_> = digits.splitn(9, [',', '.', '\u{a0}', '\u{202f}']).collect();
    groups.iter().all(|group| group.len() <= 3 && is_digits(group))
        && match groups[..] {
            [_, _] => !digits.contains('.'),
            [_, ref middle @ .., last] => {
                let has_fraction = digits.contains('.')
                    && digits.contains(|it| it != '.' && !char::is_ascii_digit(&it));
                middle.iter().all(|group| group.len() == 3) && (last.len() == 3 || has_fraction)
            }
            _ => false,
        }
}

pub(super) fn repeated_header(file: &str) -> String {
    format!("{file} has its header again among its rows, where it is passed over")
}
