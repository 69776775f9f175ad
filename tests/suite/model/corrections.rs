//! The model's steps for money that comes back. Each is sent twice, and must count once.

use rand::prelude::*;
use serde_json::json;

use super::books::{CENT, Cover, NEVER, total_of};
use super::population::{Pair, credits};

impl Pair {
    fn expect_twice(&mut self, accepted: bool, command: &str) {
        let key = self.rng.next_u64();
        for _ in 0..2 {
            self.expect(accepted, format!("{command} --key {key}"));
        }
    }

    fn some_invoice(&mut self) -> Option<usize> {
        (0..self.model.invoices.len()).rev().take(6).choose(&mut self.rng)
    }

    pub fn void_invoice(&mut self) {
        let Some(index) = self.some_invoice() else { return };
        let invoice = &mut self.model.invoices[index];
        let (accepted, command) = (
            invoice.covers.iter().all(|cover| !cover.is_payment),
            format!("invoice void {}", invoice.number),
        );
        if accepted {
            invoice.voided = true;
            invoice.covers.clear();
            self.model.give_back(index, i128::MAX);
        }
        self.expect(accepted, command);
    }

    pub fn correct_invoice(&mut self) {
        let Some(index) = self.some_invoice() else { return };
        let (cents, reference) = (self.rng.random_range(1..700), self.rng.next_u64().to_string());
        let verb =
            self.pick(&["pay", "write-off", "return", "return", "reverse-payment", "apply-credit"]);
        let invoice = &mut self.model.invoices[index];
        let mut command = format!("invoice {verb} {}", invoice.number);
        let terms = format!(" --reference {reference} --amount-cents {cents}");
        let accepted = match verb {
            "apply-credit" => {
                let is_open = invoice.due() > 0;
                if is_open {
                    self.model.settle_one(index);
                }
                is_open
            }
            "return" => {
                command += &terms;
                let is_covered = cents * CENT <= invoice.unreturned.iter().map(|draw| draw.2).sum();
                if is_covered {
                    self.model.give_back(index, cents * CENT);
                }
                is_covered
            }
            "reverse-payment" => {
                let last = invoice.covers.iter().rposition(|cover| cover.reference.is_some());
                let named = last.and_then(|last| invoice.covers.remove(last).reference);
                command += &format!(" --reference {}", named.as_ref().unwrap_or(&reference));
                named.is_some()
            }
            _ => {
                command += &terms;
                let fits = cents <= invoice.due();
                invoice.covers.extend(fits.then_some(Cover {
                    reference: Some(reference),
                    cents,
                    is_payment: verb == "pay",
                }));
                fits
            }
        };
        self.expect_twice(accepted, &command);
    }

    /// An overpayment, or a credit note that names no invoice.
    pub fn give_bought_credit(&mut self) {
        let Some(index) = self.some_invoice() else { return };
        let (cents, now) = (self.rng.random_range(1..700), self.model.now);
        let Some(wallet) = self.model.default_wallet(index) else { return };
        wallet.add(cents * CENT, 50, NEVER, now);
        let invoice = &mut self.model.invoices[index];
        if invoice.voided || self.rng.random() {
            return self.load_credit_note(index, cents, None);
        }
        let (due, reference) = (invoice.due(), self.rng.next_u64());
        invoice.covers.push(Cover { reference: None, cents: due, is_payment: due > 0 });
        let terms = format!("--reference {reference} --amount-cents {}", due + cents);
        let command = format!("invoice pay {} {terms} --excess-to-wallet", invoice.number);
        self.expect_twice(true, &command);
    }

    pub fn credit_invoice(&mut self) {
        let Some(index) = self.some_invoice() else { return };
        let invoice = &mut self.model.invoices[index];
        let prepaid = invoice.unreturned.iter().map(|draw| draw.2).sum::<i128>() / CENT;
        let (due, number) = (invoice.due(), invoice.number.clone());
        if due + prepaid == 0 {
            return;
        }
        let cents = self.rng.random_range(1..=due + prepaid);
        invoice.covers.push(Cover { reference: None, cents: cents.min(due), is_payment: false });
        self.model.give_back(index, (cents - due).max(0) * CENT);
        self.load_credit_note(index, cents, Some(number));
    }

    fn load_credit_note(&mut self, invoice: usize, cents: i128, invoice_number: Option<String>) {
        let invoice = &self.model.invoices[invoice];
        let note = json!({
            "credit_note_number": format!("CN-{}", self.rng.next_u64()),
            "customer_id": invoice.customer,
            "currency": invoice.currency,
            "amount_cents": cents.to_string(),
            "invoice_number": invoice_number,
        });
        println!("seed {}, hour {}: {note}", self.seed, self.model.now);
        for _ in 0..2 {
            self.import("credit-notes", vec![note.clone()]);
        }
    }

    pub fn reverse_debit(&mut self) {
        let debited = (0..self.model.wallets.len())
            .filter(|&index| !self.model.wallets[index].debits.is_empty());
        let Some(index) = debited.choose(&mut self.rng) else { return };
        let value = self.some_value(index, 700);
        let wallet = &mut self.model.wallets[index];
        let (id, mut portions) = wallet.debits.remove(0);
        let command =
            format!("wallet reverse {} {id} --credits {}", wallet.name(), credits(wallet, value));
        let accepted = value <= total_of(&portions);
        let mut left = if accepted { value } else { 0 };
        wallet.consumed -= left;
        let mut restored = Vec::new();
        for (grant, drawn) in portions.iter_mut().rev() {
            let part = left.min(*drawn);
            restored.extend((part > 0).then_some((*grant, part)));
            (left, *drawn) = (left - part, *drawn - part);
        }
        wallet.put_back(&restored);
        wallet.debits.push((id, portions));
        for (grant, _) in restored {
            if self.model.is_in_grace(self.model.wallets[index].grants[grant].expiry) {
                self.model.wallets[index].roll_over(grant, self.model.now);
            }
        }
        self.expect_twice(accepted, &command);
    }
}
