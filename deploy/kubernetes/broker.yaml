# It saves nothing and needs no replica: whatever it loses is sent again from PostgreSQL.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: lifebound-broker
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: lifebound, role: broker }
  template:
    metadata:
      labels: { app: lifebound, role: broker }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: redis
          image: redis:7-alpine
          command: [redis-server, --save, "", --requirepass, $(REDIS_PASSWORD)]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: lifebound, key: REDIS_PASSWORD }
          ports:
            - { name: redis, containerPort: 6379 }
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 2Gi }
          readinessProbe:
            tcpSocket: { port: redis }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: lifebound-broker
spec:
  selector: { app: lifebound, role: broker }
  ports:
    - { name: redis, port: 6379, targetPort: redis }
