# Alerts for collections. Scrape all the replicas of one collection as one job, whose name begins with
# `hushtally`. A replica counts only the reports that it handled, so those counters are summed. The
# other metrics are each replica's view of the whole collection, so the largest is taken.
groups:
  - name: hushtally
    rules:
      - alert: HushtallyDown
        # Service discovery forgets a replica that is gone, and then it has no `up` at all.
        expr: >-
          group by (job) (last_over_time(up{job=~"hushtally.*"}[1d]))
          unless on (job) up == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.job }} answers."

      - alert: HushtallyReplicaDown
        expr: up{job=~"hushtally.*"} == 0 and on (job) up == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The replica {{ $labels.instance }} does not answer."

      - alert: HushtallyNoBatchOnOffer
        expr: max by (job) (hushtally_batch_on_offer) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Clients get no offer. The replicas' logs say why."

      - alert: HushtallyHolderAway
        expr: time() - max by (job, holder) (hushtally_holder_last_contact_timestamp_seconds) > 120
        # A new replica says 0 until the holder calls it.
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: "The holder {{ $labels.holder }} is away, and no batch is published without it."

      - alert: HushtallyReportsPileUp
        expr: >-
          max by (job) (hushtally_reports_waiting) > 10000
          and max by (job) (hushtally_reports_waiting) > max by (job) (hushtally_reports_waiting offset 10m)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Reports come faster than the holders check them."

      - alert: HushtallyBatchAbandoned
        expr: max by (job) (increase(hushtally_batches_total{outcome="abandoned"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A batch ended with no result. The replicas' logs say why."

      - alert: HushtallyStoreFails
        expr: sum by (job) (increase(hushtally_store_errors_total[3m])) > 0
        # Long enough for a restart of the database to pass.
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The store keeps failing, and clients are told to try later."

      - alert: HushtallyReportsRefused
        expr: >-
          sum by (job) (rate(hushtally_reports_refused_total[10m]))
          > 0.1 * sum by (job) (rate(hushtally_reports_stored_total[10m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Many reports are not stored: overload, bad tokens, or too short a grace."

      - alert: HushtallyReportsRejected
        expr: >-
          sum by (job) (rate(hushtally_reports_rejected_total[10m]))
          > 0.01 * sum by (job) (rate(hushtally_reports_accepted_total[10m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Many proofs fail: clients cheat, or a holder is faulty."
