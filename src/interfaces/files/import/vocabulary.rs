//! What the words of an unknown file mean. The words themselves are in `config/import-words.toml`.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::fields::Subject;
use crate::interfaces::files::parse::words;

/// What a row is. Of several things that its cells say, the greatest counts.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Meaning {
    #[default]
    Open,
    /// A wallet that keeps its credit, but pays nothing for now.
    Frozen,
    /// A grant that has yet to start, and so is whole though it shows nothing left.
    Scheduled,
    PartlyPaid,
    /// Left out by `--only`.
    Filtered,
    Draft,
    /// From a vendor's test mode.
    Test,
    Spent,
    Ended,
    /// A credit note whose value has been given.
    Applied,
    Paid,
    /// An invoice that has been credited or refunded in full.
    Credited,
    WrittenOff,
    Voided,
    Undone,
    CreditPurchase,
    /// In an import of credit notes.
    Invoice,
    OtherDocument,
    Estimate,
    Payment,
    CreditNote,
    Total,
    /// A title, a subheading or a footer.
    Note,
}

impl Meaning {
    pub(super) fn is_open(self) -> bool {
        self <= Self::PartlyPaid
    }

    /// For a count of rows that were passed over.
    pub(crate) fn describe(self, count: u64) -> String {
        let (one, many) = match self {
            Self::Open | Self::Frozen | Self::Scheduled | Self::PartlyPaid => ("open", "open"),
            Self::Test => ("from test mode", "from test mode"),
            Self::Credited => ("credited or refunded", "credited or refunded"),
            Self::Filtered => ("left out by --only", "left out by --only"),
            Self::Draft => ("draft", "drafts"),
            Self::Spent => ("spent", "spent"),
            Self::Ended => ("terminated or expired", "terminated or expired"),
            Self::Applied => ("already applied or refunded", "already applied or refunded"),
            Self::Invoice => ("invoice", "invoices"),
            Self::Paid => ("paid", "paid"),
            Self::WrittenOff => ("written off", "written off"),
            Self::Voided => ("void", "void"),
            Self::Undone => ("undone", "undone"),
            Self::CreditPurchase => ("purchase of credit", "purchases of credit"),
            Self::OtherDocument => ("other document", "other documents"),
            Self::Estimate => ("estimate", "estimates"),
            Self::Payment => ("payment", "payments"),
            Self::CreditNote => ("credit note", "credit notes"),
            Self::Total => ("row of totals", "rows of totals"),
            Self::Note => ("heading or footer", "headings or footers"),
        };
        format!("{count} {}", if count == 1 { one } else { many })
    }
}

/// What a column that no field reads seems to be about, judged by its heading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Topic {
    Harmless,
    Unknown,
    /// What is still due, or what is left of some credit.
    Due,
    Gross,
    /// Credit as it was at first.
    Original,
    /// Something paid, credited or used.
    Reduction,
    /// The id of a payment.
    PaymentReference,
    Cancellation,
    /// A yes may mean that the row does not count.
    Exclusion,
    /// A no may mean so.
    Inclusion,
    Tax,
    Net,
    Surcharge,
    Discount,
    /// An amount that is known not to be what is owed, such as a margin.
    OtherAmount,
    /// What is due at one age, as under `31-60 Days`.
    AgedAmount,
    ForeignAmount,
    ExchangeRate,
    Currency,
    Customer,
    Status,
    Quantity,
    Price,
    Item,
    Description,
    Note,
}

type Phrases = HashMap<String, Meaning>;

pub(super) struct Vocabulary {
    pub invoice_statuses: Phrases,
    credit_statuses: Phrases,
    pub credit_note_statuses: Phrases,
    debit_statuses: Phrases,
    pub document_types: Phrases,
    pub charge_types: HashSet<String>,
    pub other_document_headings: HashSet<String>,
    total_labels: Vec<Vec<String>>,
    /// The first and the last three bytes of each label, in lower case and sorted.
    label_ends: [Vec<[u8; 3]>; 2],
    ledger_accounts: HashSet<String>,
    other_document_prefixes: HashSet<String>,
    estimate_prefixes: HashSet<String>,
    headings: HashMap<String, HashSet<String>>,
}

pub(super) static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(|| {
    #[derive(Deserialize)]
    struct Lists {
        total_labels: String,
        ledger_accounts: String,
        other_document_prefixes: String,
        estimate_prefixes: String,
        charge_types: String,
        other_document_headings: String,
        invoice_statuses: HashMap<Meaning, String>,
        credit_statuses: HashMap<Meaning, String>,
        credit_note_statuses: HashMap<Meaning, String>,
        debit_statuses: HashMap<Meaning, String>,
        document_types: HashMap<Meaning, String>,
        headings: HashMap<String, String>,
    }
    let lists: Lists = toml::from_str(include_str!("../../../../config/import-words.toml"))
        .expect("the built-in word lists are valid");
    let phrases = |by_meaning: HashMap<Meaning, String>| {
        let lists = by_meaning.iter().map(|(&meaning, list)| (list.split(','), meaning));
        lists.flat_map(|(list, meaning)| list.map(move |text| (phrase(text), meaning))).collect()
    };
    let set = |list: &str| words::split(list).into_iter().collect();
    let labels = || lists.total_labels.split(',').map(str::trim);
    let label_ends = [0, 1].map(|side| {
        let mut ends: Vec<_> = labels().filter_map(|label| ends_of(label)[side]).collect();
        ends.sort_unstable();
        ends
    });
    Vocabulary {
        label_ends,
        invoice_statuses: phrases(lists.invoice_statuses),
        credit_statuses: phrases(lists.credit_statuses),
        credit_note_statuses: phrases(lists.credit_note_statuses),
        debit_statuses: phrases(lists.debit_statuses),
        document_types: phrases(lists.document_types),
        charge_types: lists.charge_types.split(',').map(phrase).collect(),
        other_document_headings: lists.other_document_headings.split(',').map(phrase).collect(),
        total_labels: labels().map(words::split).collect(),
        ledger_accounts: set(&lists.ledger_accounts),
        other_document_prefixes: set(&lists.other_document_prefixes),
        estimate_prefixes: set(&lists.estimate_prefixes),
        headings: lists.headings.iter().map(|(name, list)| (name.clone(), set(list))).collect(),
    }
});

/// The form in which a cell is looked up among the phrases.
pub(super) fn phrase(text: &str) -> String {
    if !text.is_ascii() {
        return words::split(text).concat();
    }
    text.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

/// The first and the last three bytes in lower case, without the marks around a label.
fn ends_of(text: &str) -> [Option<[u8; 3]>; 2] {
    let mut bytes = text.as_bytes();
    while let [b'*' | b'-' | b'(' | b' ', rest @ ..]
    | [rest @ .., b'*' | b'-' | b')' | b':' | b' '] = bytes
    {
        bytes = rest;
    }
    let lower = |&[a, b, c]: &[u8; 3]| {
        [a.to_ascii_lowercase(), b.to_ascii_lowercase(), c.to_ascii_lowercase()]
    };
    [bytes.first_chunk().map(lower), bytes.last_chunk().map(lower)]
}

fn starts_with_one_of(prefixes: &HashSet<String>, number: &str) -> bool {
    let prefix = number.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or(number);
    (2..=5).contains(&prefix.len()) && prefixes.contains(&prefix.to_ascii_lowercase())
}

impl Vocabulary {
    /// The statuses of a subject that shares none with invoices.
    pub(super) fn own_statuses(&self, subject: Subject) -> Option<&Phrases> {
        match subject {
            Subject::Credit => Some(&self.credit_statuses),
            Subject::Debits => Some(&self.debit_statuses),
            _ => None,
        }
    }

    /// `Total`, `Total for Acme` or `Acme Total`, but not an id such as `TOTAL-7`.
    pub(super) fn is_total_label(&self, text: &str) -> bool {
        // Every cell of a file comes this way, so most are ruled out before they are taken apart.
        if matches!(text.as_bytes(), [.., b'0'..=b'9']) && !text.as_bytes().contains(&b' ') {
            return false;
        }
        let mut ends = ends_of(text).into_iter().zip(&self.label_ends);
        if !ends.any(|(end, known)| end.is_some_and(|end| known.binary_search(&end).is_ok())) {
            return false;
        }
        let words = words::split(text);
        let is_label = |label: &Vec<String>| words.starts_with(label) || words.ends_with(label);
        self.total_labels.iter().any(is_label)
    }

    /// `Total` or `Grand total:` alone.
    pub(super) fn is_bare_total_label(&self, text: &str) -> bool {
        self.is_total_label(text) && self.total_labels.contains(&words::split(text))
    }

    /// As in `1200 Accounts Receivable`.
    pub(super) fn is_ledger_account(&self, text: &str) -> bool {
        let words = words::split(text);
        let last = words.last().filter(|&word| self.ledger_accounts.contains(word));
        last.is_some() || phrase(text) == "ar" || words.iter().any(|word| word == "receivable")
    }

    /// Whether one of a heading's words is in the list of this name.
    pub(super) fn says(&self, words: &[String], list: &str) -> bool {
        let listed = &self.headings[list];
        // Chinese and Japanese put no spaces between words.
        let is_part_of = |word: &str, part: &str| match part.starts_with(|c| c > '\u{2e7f}') {
            true => word.contains(part),
            false => part.len() >= 6 && word.ends_with(part),
        };
        words
            .iter()
            .any(|word| listed.contains(word) || listed.iter().any(|it| is_part_of(word, it)))
    }

    /// Whether a heading has a word that is in no list, as `Open Tickets` has.
    pub(super) fn has_unknown_word(&self, heading: &str) -> bool {
        let is_listed = |word: &[String]| self.headings.keys().any(|list| self.says(word, list));
        !words::split(heading).chunks(1).all(is_listed)
    }

    /// Whether a number starts as those of credit notes and estimates do, such as `CN-0042`.
    pub(super) fn is_other_document_number(&self, number: &str) -> bool {
        starts_with_one_of(&self.other_document_prefixes, number)
    }

    pub(super) fn is_estimate_number(&self, number: &str) -> bool {
        starts_with_one_of(&self.estimate_prefixes, number)
    }

    /// Whether a heading names whoever is to pay, as `Bill To` and `Billing Account` do.
    pub(super) fn names_payer(&self, heading: &str) -> bool {
        let words = words::split(heading);
        let is_billed = match &words[..] {
            [first, second, ..] if self.headings["billed"].contains(first) => {
                second == "to" || (first != "invoice" && self.says(&words, "party"))
            }
            _ => false,
        };
        let lists = ["billed", "payer", "party", "identifier", "filler"];
        (is_billed || self.says(&words, "payer")) && self.says_only(&words, &lists)
    }

    fn says_only(&self, words: &[String], lists: &[&str]) -> bool {
        words.chunks(1).all(|word| lists.iter().any(|list| self.says(word, list)))
    }

    pub(super) fn topic(&self, heading: &str) -> Topic {
        let words = words::split(heading);
        let says = |list| self.says(&words, list);
        let is_amount = says("amount") || says("due");
        let is_so_far = words.ends_with(&["to".into(), "date".into()]);
        let is_date = (says("date") && !is_so_far)
            || words.last().is_some_and(|last| last == "at" || last == "on");
        let is_about_another = says("party") || says("other_subject");
        let only_names_a_party = self.says_only(&words, &["party", "identifier", "filler"])
            && (says("party") || words == ["name"]);
        let is_number = |word: &String| word.starts_with(char::is_numeric) && word.len() <= 3;
        let is_an_age = match &words[..] {
            [from, to] if is_number(from) && is_number(to) => heading.contains(['-', '–']),
            [over, days] if is_number(days) && over == "over" => true,
            [days] if is_number(days) => heading.contains(['+', '>']),
            _ => words.iter().any(|word| word == "days") && heading.contains(char::is_numeric),
        };
        let is_in_currency = words.windows(2).any(|pair| pair == ["in", "currency"]);
        let rules = [
            (heading.starts_with("metadata."), Topic::Harmless),
            (is_an_age, Topic::AgedAmount),
            (
                says("overdue") && is_amount && !says("party") && !says("harmless"),
                Topic::AgedAmount,
            ),
            (says("exchange") || (says("foreign") && says("price")), Topic::ExchangeRate),
            (
                is_amount
                    && (says("foreign")
                        || is_in_currency
                        || says("currency") && !says("home") && !says("party")),
                Topic::ForeignAmount,
            ),
            (says("home") && is_amount, Topic::OtherAmount),
            (
                says("currency") && !says("home") && !is_about_another && !says("price"),
                Topic::Currency,
            ),
            (only_names_a_party || self.names_payer(heading), Topic::Customer),
            (
                is_about_another && (says("status") || says("cancellation") || is_date),
                Topic::Harmless,
            ),
            (says("other_subject") && says("inclusion") && !is_amount, Topic::Harmless),
            (says("cancellation"), Topic::Cancellation),
            (is_date && says("paid") && !says("planned"), Topic::Reduction),
            (words.len() == 2 && words[1] == "paid" && says("harmless"), Topic::Reduction),
            (is_date && !says("amount"), Topic::Harmless),
            (says("status"), Topic::Status),
            (says("quantity") || says("measure"), Topic::Quantity),
            (words == ["unit", "amount"], Topic::Price),
            (says("price") && !says("tax") && !says("discount"), Topic::Price),
            (says("item") && !is_amount && !says("net") && !says("tax"), Topic::Item),
            (says("description"), Topic::Description),
            (says("note") && !says("reduction"), Topic::Note),
            (
                says("paid") && says("identifier") && !says("harmless") && !is_amount,
                Topic::PaymentReference,
            ),
            (!is_amount && (says("identifier") || says("harmless")), Topic::Harmless),
            (says("harmless") || says("party") && !says("paid"), Topic::OtherAmount),
            (says("exclusion"), Topic::Exclusion),
            (says("inclusion") && !is_amount, Topic::Inclusion),
            (says("gross"), Topic::Gross),
            (says("original"), Topic::Original),
            (says("due") && !says("other_amount") && !says("tax"), Topic::Due),
            (says("paid") || says("reduction"), Topic::Reduction),
            (says("net"), Topic::Net),
            (says("tax"), Topic::Tax),
            (says("discount"), Topic::Discount),
            (says("surcharge"), Topic::Surcharge),
            (says("other_amount"), Topic::OtherAmount),
        ];
        rules.into_iter().find(|&(applies, _)| applies).map_or(Topic::Unknown, |(_, topic)| topic)
    }
}

#[cfg(test)]
mod tests {
    use super::Topic::*;
    use super::VOCABULARY;

    #[test]
    fn a_heading_tells_its_topic() {
        for (heading, topic) in [
            ("Still owed", Due),
            ("Due Date", Harmless),
            ("Days overdue", Harmless),
            ("Payment Terms", Harmless),
            ("Payment due date", Harmless),
            ("Date of last payment", Reduction),
            ("Credit Note Amount", Reduction),
            ("Month Paid", Reduction),
            ("Usage to date", OtherAmount),
            ("cancelledAt", Cancellation),
            ("Total incl. VAT", Gross),
            ("Total excl. VAT", Net),
            ("VAT Number", Harmless),
            ("Total (home currency)", OtherAmount),
            ("Amount in transaction currency", ForeignAmount),
            ("Währung", Currency),
            ("customer.external_id", Customer),
            ("Customer Balance", OtherAmount),
            ("Subscription Status", Harmless),
            ("Rechnungsstatus", Status),
            ("入金額", Reduction),
            ("Kimppu", Unknown),
            ("31-60", AgedAmount),
            ("Over 90", AgedAmount),
            ("2026-11", Unknown),
            ("Total in Currency Signed", ForeignAmount),
            ("Invoice Partner Display Name", Customer),
            ("Bill To", Customer),
            ("Billing", Unknown),
            ("automatic_tax_enabled", Harmless),
            ("Open Tickets", OtherAmount),
        ] {
            assert_eq!(VOCABULARY.topic(heading), topic, "{heading}");
        }
    }
}
