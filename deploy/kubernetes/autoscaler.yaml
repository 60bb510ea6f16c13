# The cluster must offer the gateways' lifebound_backlog_tasks as an external metric: see docs/deployment.md.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: lifebound-worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: lifebound-worker }
  # Never none: workers also sweep the ledger and fire the schedules.
  minReplicas: 1
  maxReplicas: 10
  metrics:
    - type: External
      external:
        metric: { name: lifebound_backlog_tasks }
        # A pod for each 100 tasks, which is about half a minute's work for its two processes.
        target: { type: AverageValue, averageValue: "100" }
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 300
