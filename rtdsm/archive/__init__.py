"""The durable record: raw downloads, snapshots, the ledger and past runs."""
