# Workers for an existing Temporal service and S3 bucket. See docs/operations.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: tailwatch
data:
  TEMPORAL_ADDRESS: temporal-frontend.temporal:7233
  TEMPORAL_NAMESPACE: default
  AWS_REGION: us-east-1
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tailwatch-worker
spec:
  selector:
    matchLabels: { app: tailwatch-worker }
  template:
    metadata:
      labels: { app: tailwatch-worker }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9464" }
    spec:
      # Longer than the worker's drain of 25 s.
      terminationGracePeriodSeconds: 40
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: tailwatch:0.1.0
          args: [worker, --threads, "2", --listen, 0.0.0.0, --health-port, "8080", --metrics-port, "9464"]
          envFrom:
            - configMapRef: { name: tailwatch }
            # AWS keys, TEMPORAL_API_KEY and webhook URLs, where no workload identity supplies them.
            - secretRef: { name: tailwatch, optional: true }
          ports:
            - { name: health, containerPort: 8080 }
            - { name: metrics, containerPort: 9464 }
          resources:
            requests: { cpu: "2", memory: 4Gi }
            limits: { memory: 4Gi }
          startupProbe:
            httpGet: { path: /healthz, port: health }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: health }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: health }
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: scratch, emptyDir: {} }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: tailwatch-worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: tailwatch-worker }
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 70 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tailwatch-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: tailwatch-worker }
