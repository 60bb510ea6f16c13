apiVersion: apps/v1
kind: Deployment
metadata:
  name: lifebound-gateway
spec:
  replicas: 2
  selector:
    matchLabels: { app: lifebound, role: gateway }
  template:
    metadata:
      labels: { app: lifebound, role: gateway }
    spec:
      automountServiceAccountToken: false
      # Otherwise the service named lifebound would add LIFEBOUND_ variables of its own.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: gateway
          image: lifebound
          # It migrates the database first, under a lock, and stores LIFEBOUND_FIRST_KEY.
          args: [gateway, --host, 0.0.0.0, --port, "8000"]
          ports:
            - { name: http, containerPort: 8000 }
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 4Gi }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            # Without the broker a gateway still accepts jobs and serves results, so it stays in the service.
            httpGet: { path: "/readyz?broker=false", port: http }
            timeoutSeconds: 10
          lifecycle:
            # Time for the service to stop sending it requests.
            preStop:
              exec: { command: [sleep, "5"] }
          envFrom:
            - configMapRef: { name: lifebound }
            - secretRef: { name: lifebound }
          env:
            - name: LIFEBOUND_BROKER_URL
              value: redis://:$(REDIS_PASSWORD)@lifebound-broker:6379/0
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: scratch, mountPath: /tmp }
            - { name: cache, mountPath: /var/cache/lifebound }
      volumes:
        - { name: scratch, emptyDir: {} }
        - { name: cache, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: lifebound
spec:
  selector: { app: lifebound, role: gateway }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lifebound-gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: lifebound, role: gateway }
