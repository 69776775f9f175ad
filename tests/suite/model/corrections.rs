//! The model's steps for money that comes back. Each is sent twice, and must count once.

use rand::prelude::*;

use super::books::{CENT, Cover, total_of};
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
                let cover = invoice.covers.pop();
                command += &format!(
                    " --reference {}",
                    cover.as_ref().map_or(&reference, |cover| &cover.reference)
                );
                cover.is_some()
            }
            _ => {
                command += &terms;
                let fits = cents <= invoice.due();
                invoice.covers.extend(fits.then_some(Cover {
                    reference,
                    cents,
                    is_payment: verb == "pay",
                }));
                fits
            }
        };
        self.expect_twice(accepted, &command);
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
        for (grant, drawn) in portions.iter_mut().rev() {
            let part = left.min(*drawn);
            wallet.put_back(&[(*grant, part)]);
            (left, *drawn) = (left - part, *drawn - part);
        }
        wallet.debits.push((id, portions));
        self.expect_twice(accepted, &command);
    }
}
