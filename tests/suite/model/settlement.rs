//! The engine against the model, at several batch sizes and from several processes.

use super::books::NEVER;
use super::population::{Pair, time};

#[test]
fn any_batch_size_and_number_of_processes_gives_the_models_result() {
    for seed in super::seeds(0..2) {
        for (processes, batch_size) in [(1, 1000), (6, 1), (6, 7), (6, 1000)] {
            let mut pair = Pair::new(seed);
            pair.add_wallets(25, 5, &[12, 24, 24, 26, 27, 100, NEVER, NEVER]);
            pair.model.advance(26);
            pair.world.clock(&time(26).unwrap());
            pair.add_invoices(300);

            pair.model.settle();
            pair.world.set("settlement.batch_size", batch_size).set("settlement.connections", 2);
            assert_eq!(
                pair.world.all_at_once(vec!["settle".into(); processes]),
                vec![true; processes]
            );
            pair.compare();
        }
    }
}
