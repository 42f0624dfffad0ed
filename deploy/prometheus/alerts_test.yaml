# For `promtool test rules`. A check with no exp_alerts expects silence.
rule_files: [alerts.yaml]
evaluation_interval: 1m

tests:
  - name: one replica fails, and then the other vanishes
    interval: 1m
    input_series:
      - series: up{job="hushtally", instance="a"}
        values: 1 0x40
      - series: up{job="hushtally", instance="b"}
        values: 1x20 stale
    alert_rule_test:
      - {eval_time: 20m, alertname: HushtallyDown}
      - eval_time: 25m
        alertname: HushtallyDown
        exp_alerts:
          - exp_labels: {job: hushtally, severity: critical}
            exp_annotations:
              summary: "No replica of hushtally answers."

  - name: a replica is named only while another answers
    interval: 1m
    input_series:
      - series: up{job="hushtally", instance="a"}
        values: 1 0x40
      - series: up{job="hushtally", instance="b"}
        values: 1x20 0x20
    alert_rule_test:
      - {eval_time: 5m, alertname: HushtallyReplicaDown}
      - eval_time: 15m
        alertname: HushtallyReplicaDown
        exp_alerts:
          - exp_labels: {job: hushtally, instance: a, severity: warning}
            exp_annotations:
              summary: "The replica a does not answer."
      - {eval_time: 25m, alertname: HushtallyReplicaDown}

  - name: an offer at any replica will do
    interval: 1m
    input_series:
      - series: hushtally_batch_on_offer{job="hushtally", instance="a"}
        values: 0x30
      - series: hushtally_batch_on_offer{job="hushtally", instance="b"}
        values: 1x10 0x20
    alert_rule_test:
      - {eval_time: 10m, alertname: HushtallyNoBatchOnOffer}
      - {eval_time: 13m, alertname: HushtallyNoBatchOnOffer}
      - eval_time: 17m
        alertname: HushtallyNoBatchOnOffer
        exp_alerts:
          - exp_labels: {job: hushtally, severity: critical}
            exp_annotations:
              summary: "Clients get no offer. The replicas' logs say why."

  - name: a holder calls only one replica, which restarts, and later it stops calling
    interval: 1m
    input_series:
      - series: hushtally_holder_last_contact_timestamp_seconds{job="hushtally", instance="a", holder="KEY"}
        values: 0x30
      - series: hushtally_holder_last_contact_timestamp_seconds{job="hushtally", instance="b", holder="KEY"}
        values: 0+60x9 0 0 720+60x8 1200x10
    alert_rule_test:
      - {eval_time: 9m, alertname: HushtallyHolderAway}
      - {eval_time: 11m, alertname: HushtallyHolderAway}
      - {eval_time: 20m, alertname: HushtallyHolderAway}
      - eval_time: 27m
        alertname: HushtallyHolderAway
        exp_alerts:
          - exp_labels: {job: hushtally, holder: KEY, severity: warning}
            exp_annotations:
              summary: "The holder KEY is away, and no batch is published without it."

  - name: the same backlog at two replicas counts once, and one that shrinks is no alarm
    interval: 1m
    input_series:
      - series: hushtally_reports_waiting{job="hushtally", instance="a"}
        values: 6000+100x70 12000-10x20
      - series: hushtally_reports_waiting{job="hushtally", instance="b"}
        values: 6000+100x70 12000-10x20
    alert_rule_test:
      - {eval_time: 40m, alertname: HushtallyReportsPileUp}
      - eval_time: 60m
        alertname: HushtallyReportsPileUp
        exp_alerts:
          - exp_labels: {job: hushtally, severity: warning}
            exp_annotations:
              summary: "Reports come faster than the holders check them."
      - {eval_time: 85m, alertname: HushtallyReportsPileUp}

  - name: a restart abandons nothing
    interval: 1m
    input_series:
      - series: hushtally_batches_total{job="hushtally", instance="a", outcome="abandoned"}
        values: 0x70 1x70
      - series: hushtally_batches_total{job="hushtally", instance="b", outcome="abandoned"}
        values: 1x5 0x64 1x70
    alert_rule_test:
      - {eval_time: 20m, alertname: HushtallyBatchAbandoned}
      - eval_time: 75m
        alertname: HushtallyBatchAbandoned
        exp_alerts:
          - exp_labels: {job: hushtally, severity: warning}
            exp_annotations:
              summary: "A batch ended with no result. The replicas' logs say why."
      - {eval_time: 135m, alertname: HushtallyBatchAbandoned}

  - name: the database restarts, and later it fails for good
    interval: 1m
    input_series:
      - series: hushtally_store_errors_total{job="hushtally", instance="a"}
        values: 0 0 5x18 10+5x10
      - series: hushtally_store_errors_total{job="hushtally", instance="b"}
        values: 0x30
    alert_rule_test:
      - {eval_time: 4m, alertname: HushtallyStoreFails}
      - {eval_time: 8m, alertname: HushtallyStoreFails}
      - eval_time: 28m
        alertname: HushtallyStoreFails
        exp_alerts:
          - exp_labels: {job: hushtally, severity: critical}
            exp_annotations:
              summary: "The store keeps failing, and clients are told to try later."

  - name: refusals are weighed against all replicas' reports
    interval: 1m
    input_series:
      - series: hushtally_reports_stored_total{job="hushtally", instance="a"}
        values: 0+10x60
      - series: hushtally_reports_stored_total{job="hushtally", instance="b"}
        values: 0+990x60
      - series: hushtally_reports_refused_total{job="hushtally", instance="a"}
        values: 0+50x30 2000+500x29
    alert_rule_test:
      - {eval_time: 30m, alertname: HushtallyReportsRefused}
      - eval_time: 55m
        alertname: HushtallyReportsRefused
        exp_alerts:
          - exp_labels: {job: hushtally, severity: warning}
            exp_annotations:
              summary: "Many reports are not stored: overload, bad tokens, or too short a grace."

  - name: so are failed proofs
    interval: 1m
    input_series:
      - series: hushtally_reports_accepted_total{job="hushtally", instance="a"}
        values: 0+10x60
      - series: hushtally_reports_accepted_total{job="hushtally", instance="b"}
        values: 0+990x60
      - series: hushtally_reports_rejected_total{job="hushtally", instance="a"}
        values: 0+5x30 200+50x29
    alert_rule_test:
      - {eval_time: 30m, alertname: HushtallyReportsRejected}
      - eval_time: 55m
        alertname: HushtallyReportsRejected
        exp_alerts:
          - exp_labels: {job: hushtally, severity: warning}
            exp_annotations:
              summary: "Many proofs fail: clients cheat, or a holder is faulty."
