//! Works out what it means when rows share an invoice number: lines to add up, a total that is
//! repeated beside each line, or just the same invoice twice.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::ops::RangeInclusive;

use super::findings::Findings;
use crate::interfaces::files::import::amounts::TOTAL_FIELDS;
use crate::interfaces::files::import::fields::Subject;
use crate::interfaces::files::import::join::{
    LaterRows, LaterRowsWriter, NumberHash, Numbering, StrayRows,
};
use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::options::Join;
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::screen::{Role, Screen};
use crate::interfaces::files::import::vocabulary::{Meaning, Topic};
use crate::interfaces::files::parse::words::quoted;
use crate::interfaces::files::read::Table;
use crate::types::error::Result;

const WHOLE: u32 = 10_000;
/// The shares that lines can have of their invoice's total, given tax and rounding.
const ALL_LINES: RangeInclusive<u64> = 7_000..=10_100;

pub(super) struct Repeats<'a> {
    mapping: &'a Mapping,
    policy: Policy,
    /// The columns that no field reads, ignored ones too. They are what can tell lines apart.
    details: Vec<&'a Column>,
    /// The column of types, if a credit note or a payment could be lowering an invoice unseen.
    types: Option<&'a Column>,
    /// Rows with one number must agree, even if they are not lines. Otherwise an amendment's last
    /// row would just win, or an invoice would be settled without a line that lacks its number.
    must_agree: bool,
    numbering: Numbering,
    hasher: RandomState,
    /// One for each row, of 32 bytes. Of a sound file, only this grows with its length.
    rows: Vec<RowDigest>,
    offsets: Vec<(NumberHash, u64)>,
    pub strays: StrayRows,
    runs: u32,
    previous: Option<NumberHash>,
}

#[derive(Clone, Copy, PartialEq)]
enum Policy {
    /// Each row is an invoice. A repeat is unchanged or in conflict.
    Separate,
    Known(Join),
    /// The heading is `Total`, which is nearly always the invoice's.
    LikelyTotal,
    /// The only amounts are a line's and an amount due, which is mostly the invoice's.
    LikelyDue,
    /// The heading is `Amount` or the like, which could be either.
    Unsure,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RowDigest {
    number: NumberHash,
    line: u32,
    /// Counts the runs of consecutive rows with one number.
    run: u32,
    /// In ten-thousandths.
    amount: i64,
    /// A hash of the details.
    details: u32,
    /// The line's own worth as a share of the amount, of which [`WHOLE`] is all.
    worth: u32,
}

impl<'a> Repeats<'a> {
    pub(super) fn new(
        mapping: &'a Mapping,
        screen: &Screen,
        chosen: Option<Join>,
        amends: bool,
    ) -> Self {
        let details: Vec<_> =
            mapping.columns.iter().filter(|column| !mapping.is_read(column)).collect();
        let types = screen
            .indicators
            .iter()
            .find(|it| it.role == Role::Type && !screen.is_filtered_by(it.position));
        let types = types.filter(|_| {
            mapping.schema.subject == Subject::Invoices && mapping.column("amount_due").is_none()
        });
        let mut repeats = Self {
            mapping,
            policy: Policy::Separate,
            details,
            types: types.map(|indicator| &mapping.columns[indicator.position]),
            must_agree: amends,
            numbering: Numbering::default(),
            hasher: RandomState::new(),
            rows: Vec::new(),
            offsets: Vec::new(),
            strays: StrayRows::default(),
            runs: 0,
            previous: None,
        };
        if mapping.schema.subject.is_document() {
            repeats.policy = chosen.map_or_else(|| repeats.policy_by_headings(), Policy::Known);
        }
        repeats
    }

    fn policy_by_headings(&self) -> Policy {
        let mapping = self.mapping;
        let whole = mapping
            .any_column(&TOTAL_FIELDS)
            .or(mapping.column(mapping.schema.subject.due_field()));
        let whole = whole.filter(|_| mapping.binding("quantity").is_none());
        let Some(whole) = whole else { return Policy::Known(Join::Sum) };
        let heading = &whole.heading.folded;
        let has_lesser_amount = self.details.iter().any(|column| column.heading.folded == "amount");
        let is_total = heading.contains("total") && !heading.contains("line");
        let has_line_amount = mapping.column("line_amount").is_some();
        if has_line_amount && !mapping.is_recognized && mapping.any_column(&TOTAL_FIELDS).is_none()
        {
            Policy::LikelyDue
        } else if mapping.is_recognized || has_line_amount || (is_total && has_lesser_amount) {
            Policy::Known(Join::Once)
        } else if heading.contains("invoice") || heading.contains("grand") {
            if self.lists_lines() { Policy::Known(Join::Once) } else { Policy::Separate }
        } else if is_total {
            if self.lists_lines() { Policy::LikelyTotal } else { Policy::Separate }
        } else {
            Policy::Unsure
        }
    }

    fn has(&self, topics: &[Topic]) -> bool {
        self.details
            .iter()
            .any(|column| topics.contains(&column.topic) && column.profile.filled > 0)
    }

    fn is_itemized(&self) -> bool {
        self.has(&[Topic::Item, Topic::Quantity, Topic::Price])
            || self.mapping.column("fee_type").is_some()
    }

    fn lists_lines(&self) -> bool {
        self.is_itemized() || self.has(&[Topic::Description])
    }

    pub(super) fn has_work(&self) -> bool {
        self.policy != Policy::Separate || self.must_agree || self.types.is_some()
    }

    pub(super) fn observe(&mut self, row: &Row<'_>, meaning: Meaning) {
        if !self.has_work() {
            return;
        }
        if self.types.is_some() && matches!(meaning, Meaning::CreditNote | Meaning::Payment) {
            self.offsets.extend(self.numbering.own(row).map(|number| (number, row.raw.line)));
        }
        if self.policy != Policy::Separate && meaning.is_open() && row.has_slipped() {
            self.strays.add_slipped(row);
        }
        let Some(number) = self.numbering.next(row, meaning) else {
            return self.note_unnumbered(row, meaning);
        };
        if row.get(self.mapping.schema.subject.number_field()).is_empty() {
            self.must_agree = true;
            return;
        }
        if self.previous.replace(number) != Some(number) {
            self.runs = self.runs.wrapping_add(1);
        }
        let mut digest = RowDigest {
            number,
            line: row.raw.line.try_into().unwrap_or(u32::MAX),
            run: self.runs,
            amount: 0,
            details: 0,
            worth: 0,
        };
        if matches!(self.policy, Policy::LikelyTotal | Policy::LikelyDue | Policy::Unsure) {
            let number_of = |topic| {
                let column = self.details.iter().find(|column| column.topic == topic)?;
                row.at(column).magnitude()
            };
            let worth = number_of(Topic::Price)
                .and_then(|it| it.checked_mul(number_of(Topic::Quantity).unwrap_or(1.into())));
            let worth = row.get("line_amount").magnitude().or(worth);
            let amount = self.amount_column().and_then(|column| row.at(column).magnitude());
            let scaled =
                amount.and_then(|amount| amount.checked_mul(10_000.into())?.try_into().ok());
            digest.amount = scaled.unwrap_or_default();
            digest.details =
                self.hash(self.details.iter().map(|it| row.raw.cell(it.position).as_str()));
            let share = || worth?.checked_mul(WHOLE.into())?.checked_div(amount?)?.try_into().ok();
            digest.worth = share().unwrap_or_default();
        }
        self.rows.push(digest);
    }

    /// A line that has lost its number may belong to any invoice of its customer.
    fn note_unnumbered(&mut self, row: &Row<'_>, meaning: Meaning) {
        let may_add_up = self.policy == Policy::Known(Join::Sum)
            || (self.policy == Policy::Unsure && self.lists_lines());
        let amount = self.amount_column().map(|column| row.at(column));
        if may_add_up && meaning.is_open() && amount.is_some_and(|amount| !amount.is_empty()) {
            let customer = row.get("customer_id").cell.as_str();
            self.strays.unnumbered.entry(customer.into()).or_insert(row.raw.line);
        }
    }

    fn amount_column(&self) -> Option<&'a Column> {
        self.mapping.any_column(&self.mapping.schema.subject.amount_fields())
    }

    fn hash(&self, parts: impl IntoIterator<Item = impl Hash>) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        parts.into_iter().for_each(|part| part.hash(&mut hasher));
        hasher.finish() as u32
    }

    /// How rows are to be joined, if at all.
    pub(super) fn finish(&mut self, findings: &mut Findings) -> Option<Join> {
        self.rows.sort_unstable();
        self.check_offsets(findings);
        let separate = self.must_agree.then_some(Join::Once);
        let is_unsure = match self.policy {
            Policy::Separate => return separate,
            Policy::Known(join) => return Some(join),
            Policy::LikelyDue => {
                let mut groups = self.rows.chunk_by(|a, b| a.number == b.number);
                let may_be_lines = |rows: &&[RowDigest]| {
                    rows.len() > 1 && rows.iter().all(|row| row.worth == WHOLE)
                };
                if let Some(rows) = groups.find(may_be_lines) {
                    findings.ask_of_file(self.ask_how_to_join(rows));
                }
                return Some(Join::Once);
            }
            policy => policy == Policy::Unsure,
        };
        let differ = |rows: &[RowDigest], part: fn(&RowDigest) -> i64| {
            rows.iter().any(|row| part(row) != part(&rows[0]))
        };
        let are_lines = |rows: &&[RowDigest]| {
            let are_adjacent = rows.windows(2).any(|pair| pair[0].run == pair[1].run);
            rows.len() > 1
                && (self.is_itemized()
                    || differ(rows, |row| row.details.into())
                    || (is_unsure && (are_adjacent || self.lists_lines())))
        };
        let groups = || self.rows.chunk_by(|a, b| a.number == b.number).filter(are_lines);
        let Some(first) = groups().min_by_key(|rows| rows[0].line) else { return separate };
        let amounts_differ = groups().any(|rows| differ(rows, |row| row.amount));
        let subject = self.mapping.schema.subject;
        let has_only_amounts =
            self.mapping.any_column(&[subject.due_field(), subject.paid_field()]).is_none();
        // Some exports give each invoice a row of its own, above or below those of its lines.
        let has_own_row = |rows: &[RowDigest]| {
            let sum: i128 = rows.iter().map(|row| i128::from(row.amount)).sum();
            [rows[0], rows[rows.len() - 1]].iter().any(|row| 2 * i128::from(row.amount) == sum)
        };
        if amounts_differ && is_unsure && has_only_amounts && self.lists_lines() {
            if groups().all(has_own_row) {
                findings.ask_of_file(ask_about_own_rows(first[0].line));
            }
            return Some(Join::Sum);
        }
        let make_up_the_amount = |rows: &[RowDigest]| {
            ALL_LINES.contains(&rows.iter().map(|row| u64::from(row.worth)).sum())
        };
        if !amounts_differ
            && groups().any(|rows| differ(rows, |row| row.worth.into()) && make_up_the_amount(rows))
        {
            return Some(Join::Once);
        }
        findings.ask_of_file(self.ask_how_to_join(first));
        None
    }

    fn ask_how_to_join(&self, rows: &[RowDigest]) -> Question {
        let name = self.amount_column().map_or("", |column| &column.name);
        let problem = format!(
            "Lines {} and {} have the same number, so {} may be the amount of a line or \
             of the whole document.",
            rows[0].line,
            rows[1].line,
            quoted(name)
        );
        Question::new(problem)
            .answer("--join sum".into(), "To join the lines by adding them up")
            .answer("--join once".into(), "If each row repeats the amount of the invoice")
    }

    fn check_offsets(&self, findings: &mut Findings) {
        let is_invoice = |number| self.rows.binary_search_by_key(number, |row| row.number).is_ok();
        let offset = self.offsets.iter().find(|(number, _)| is_invoice(number));
        if let Some((column, (_, line))) = self.types.zip(offset) {
            let problem = format!(
                "Line {line} is a credit or a payment with the number of an invoice, and the file \
                 does not say what is still due on that invoice."
            );
            findings.ask(column, || {
                Question::new(problem)
                    .ignore(&column.name, "If such rows are negative lines of their invoice")
            });
        }
    }

    pub(super) fn numbering(&self) -> Numbering {
        self.numbering.restarted()
    }

    /// Reads the file once more if some invoice's rows do not all follow each other.
    pub(super) fn copy_later_rows(
        &mut self,
        table: &Table,
        screen: &Screen,
    ) -> Result<Option<LaterRows>> {
        let rows = std::mem::take(&mut self.rows);
        let invoices = rows.chunk_by(|a, b| a.number == b.number);
        let scattered = invoices.filter(|rows| rows.iter().any(|row| row.run != rows[0].run));
        // Each with whether its first run has gone by.
        let mut scattered: HashMap<_, _> = scattered.map(|rows| (rows[0].number, false)).collect();
        drop(rows);
        if scattered.is_empty() {
            return Ok(None);
        }
        let (mut later, mut numbering) = (LaterRowsWriter::new()?, self.numbering());
        let (mut previous, mut is_later) = (None, false);
        table.scan(&mut |raw, _| {
            let row = Row { mapping: self.mapping, raw };
            let Some(number) = numbering.next(&row, screen.meaning(&row)) else { return Ok(()) };
            if previous.replace(number) != Some(number) {
                is_later = scattered.get_mut(&number).is_some_and(|it| std::mem::replace(it, true));
            }
            if is_later { later.push(number, raw) } else { Ok(()) }
        })?;
        later.finish().map(Some)
    }
}

fn ask_about_own_rows(line: u32) -> Question {
    let problem = format!(
        "One row of each invoice equals its other rows together, as from line {line}, so it may be \
         the invoice's total. If so, keep one sort of row with --only."
    );
    Question::new(problem).answer("--join sum".into(), "If all rows are lines, to add them up")
}
