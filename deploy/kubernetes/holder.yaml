# A key holder. It belongs on a cluster that the server's operator does not control, and only dials
# out. docs/deployment.md has the objects that you must add.
apiVersion: v1
kind: Namespace
metadata:
  name: hushtally-holder
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Never snapshot, clone or restore this volume: with a batch key that has come back, a batch could be
# released twice. Back up its file holder/identity, and nothing else.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: state
  namespace: hushtally-holder
  labels:
    velero.io/exclude-from-backup: "true"
spec:
  accessModes: [ReadWriteOncePod]
  resources:
    requests: {storage: 1Gi}
---
# Unlike a Deployment, a StatefulSet never starts a second pod while the first may still run.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: holder
  namespace: hushtally-holder
spec:
  replicas: 1
  serviceName: holder
  selector:
    matchLabels: {app.kubernetes.io/name: hushtally-holder}
  template:
    metadata:
      labels: {app.kubernetes.io/name: hushtally-holder}
      annotations:
        backup.velero.io/backup-volumes-excludes: state
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        # Otherwise every start would open the keys to the group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      initContainers:
        # Its log is the holder's public key.
        - name: identity
          image: &image hushtally
          args: [identity, --state-dir=holder]
          volumeMounts:
            - &state {name: state, mountPath: /var/lib/hushtally}
          resources: &resources
            requests: {cpu: 500m, memory: 300Mi}
            limits: {memory: 512Mi}
          securityContext: &confined
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      containers:
        # It has no port to probe. The server's alert HushtallyHolderAway watches it.
        - name: hold
          image: *image
          args: [hold, --state-dir=holder, --tls-ca=/etc/hushtally/ca.pem]
          envFrom:
            - configMapRef: {name: settings}
          volumeMounts:
            - *state
            - {name: ca, mountPath: /etc/hushtally, readOnly: true}
          resources: *resources
          securityContext: *confined
      volumes:
        - name: state
          persistentVolumeClaim: {claimName: state}
        - name: ca
          configMap: {name: ca}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: admit-nobody
  namespace: hushtally-holder
spec:
  podSelector: {}
  policyTypes: [Ingress]
