//! Refunds and disputes in the fake.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::{FakeStripe, Reply, State, error, missing};

impl FakeStripe {
    /// Refunds a payment from the dashboard. Gives the refund, and the charge as its event has it.
    pub fn refund(&self, payment_id: &str, amount: i64) -> (Value, Value) {
        let fields = [("payment_intent", payment_id.into()), ("amount", amount.to_string())];
        let mut state = self.state();
        let (status, refund) = state.refund(&fields.map(|(k, v)| (k.to_owned(), v)).into());
        assert_eq!(status, 200, "{refund}");
        let payment = state.payments.iter().find(|payment| payment["id"] == payment_id).unwrap();
        let charge = json!({
            "id": "ch_1", "payment_intent": payment_id, "amount": payment["amount"],
            "amount_refunded": state.refunded(payment_id), "customer": payment["customer"],
            "metadata": payment["metadata"],
        });
        (refund, charge)
    }

    pub fn dispute(&self, payment_id: &str) -> Value {
        let mut state = self.state();
        let dispute = json!({
            "id": format!("dp_{}", state.disputes.len() + 1), "payment_intent": payment_id,
            "status": "needs_response", "created": chrono::Utc::now().timestamp(),
        });
        state.disputes.push(dispute.clone());
        dispute
    }

    /// Ends a refund or a dispute, as a bank would, and returns it.
    pub fn decide(&self, object: &Value, status: &str) -> Value {
        let State { refunds, disputes, .. } = &mut *self.state();
        let stored =
            refunds.iter_mut().chain(disputes).find(|it| it["id"] == object["id"]).unwrap();
        stored["status"] = status.into();
        stored.clone()
    }

    /// Oldest first, without those that failed.
    pub fn refunds(&self) -> Vec<Value> {
        self.state().refunds.iter().filter(|refund| refund["status"] != "failed").cloned().collect()
    }

    pub fn disputes(&self) -> Vec<Value> {
        self.state().disputes.clone()
    }

    pub fn refunded(&self, payment_id: &str) -> i64 {
        self.state().refunded(payment_id)
    }
}

impl State {
    pub(super) fn refund(&mut self, fields: &HashMap<String, String>) -> Reply {
        let (payment_id, amount) =
            (&fields["payment_intent"], fields["amount"].parse::<i64>().unwrap());
        let Some(payment) = self.payments.iter().find(|payment| payment["id"] == *payment_id)
        else {
            return missing(400, "intent");
        };
        if self.refunded(payment_id) + amount > payment["amount"].as_i64().unwrap() {
            return error(400, "invalid_request_error", "charge_already_refunded");
        }
        let refund = json!({
            "id": format!("re_{}", self.refunds.len() + 1), "payment_intent": payment_id,
            "amount": amount, "status": "succeeded", "created": chrono::Utc::now().timestamp(),
            "metadata": {"refund_id": fields.get("metadata[refund_id]")},
        });
        self.refunds.push(refund.clone());
        (200, refund)
    }

    fn refunded(&self, payment_id: &str) -> i64 {
        let live = self
            .refunds
            .iter()
            .filter(|it| it["payment_intent"] == payment_id && it["status"] != "failed");
        live.map(|refund| refund["amount"].as_i64().unwrap()).sum()
    }
}
