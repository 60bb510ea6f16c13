apiVersion: apps/v1
kind: Deployment
metadata:
  name: lifebound-worker
spec:
  selector:
    matchLabels: { app: lifebound, role: worker }
  template:
    metadata:
      labels: { app: lifebound, role: worker }
    spec:
      automountServiceAccountToken: false
      # Otherwise the service named lifebound would add LIFEBOUND_ variables of its own.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      initContainers:
        # An empty volume hides what the image compiled, so it is copied in.
        - name: kernels
          image: lifebound
          command: [cp, -R, /var/cache/lifebound/kernels, /cache/]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: cache, mountPath: /cache }
      containers:
        - name: worker
          image: lifebound
          # Stated, because by default it would start a process for each core of the node.
          args: [worker, --workers, "2"]
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 4Gi }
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
