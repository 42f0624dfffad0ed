# A collection's server: replicas of `hushtally collect` on a PostgreSQL that you provide. They speak
# plain gRPC, to an ingress that ends TLS. docs/deployment.md has the objects that you must add.
apiVersion: v1
kind: Namespace
metadata:
  name: hushtally
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: hushtally
  namespace: hushtally
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: {app.kubernetes.io/name: hushtally}
  minReadySeconds: 5
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  template:
    metadata:
      labels: {app.kubernetes.io/name: hushtally}
    spec:
      automountServiceAccountToken: false
      # Kubernetes would set variables such as HUSHTALLY_PORT, which look like flags.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: hushtally}
      containers:
        - name: collect
          image: hushtally
          args: [collect, --batches=0, "--listen=0.0.0.0:7465", --insecure, "--metrics=0.0.0.0:9465"]
          envFrom:
            - configMapRef: {name: settings}
          env:
            - name: HUSHTALLY_DATABASE
              valueFrom:
                secretKeyRef: {name: database, key: url}
          volumeMounts:
            - {name: dictionary, mountPath: /dictionary.txt, subPath: dictionary.txt, readOnly: true}
          ports:
            - {name: grpc, containerPort: 7465}
            - {name: metrics, containerPort: 9465}
          # A replica waits up to 30 seconds for the database before it listens.
          startupProbe:
            grpc: {port: 7465}
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            grpc: {port: 7465, service: hushtally.v1.Collector}
            periodSeconds: 5
            timeoutSeconds: 5
          # It stays healthy while the database is away, since a restart would not help. Nor
          # would it help a crowded replica, which leaves new gRPC connections waiting.
          livenessProbe:
            httpGet: {port: metrics, path: /metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            # The ingress needs a moment to stop sending calls here.
            preStop:
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: 500m, memory: 300Mi}
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      volumes:
        - name: dictionary
          configMap: {name: dictionary}
---
apiVersion: v1
kind: Service
metadata:
  name: hushtally
  namespace: hushtally
spec:
  selector: {app.kubernetes.io/name: hushtally}
  ports:
    - {name: grpc, port: 7465, targetPort: grpc, appProtocol: kubernetes.io/h2c}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: hushtally
  namespace: hushtally
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: hushtally}
  minReplicas: 2
  # At 8 connections each, these and an update's spare ones fit in PostgreSQL's default of 100.
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: hushtally
  namespace: hushtally
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: hushtally}
---
# Only namespaces with these labels reach the replicas.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: hushtally
  namespace: hushtally
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: hushtally}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {hushtally-ingress: "true"}
      ports: [{port: grpc}]
    - from:
        - namespaceSelector:
            matchLabels: {hushtally-metrics: "true"}
      ports: [{port: metrics}]
