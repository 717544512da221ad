apiVersion: apps/v1
kind: Deployment
metadata: {name: fault-tree}
spec:
  replicas: 1
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: fault-tree}
  template:
    metadata:
      labels: {app.kubernetes.io/name: fault-tree}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60  # more than UNREADY_SECONDS and DRAIN_SECONDS in settings.yaml
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: fault-tree
          image: tripwise
          command: [tripwise, serve, fault-tree]
          envFrom:
            - configMapRef: {name: tripwise-settings}
          env:
            - {name: TRIPWISE_READER_TOKENS_FILE, value: /etc/tripwise/reader_token}
            - {name: TRIPWISE_WRITER_TOKENS_FILE, value: /etc/tripwise/writer_token}
          ports:
            - {name: grpc, containerPort: 7454}
            - {name: http, containerPort: 7455}
          startupProbe: {httpGet: {path: /livez, port: http}, periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 60}
          readinessProbe: {grpc: {port: 7454}, periodSeconds: 2, timeoutSeconds: 5}
          livenessProbe: {httpGet: {path: /livez, port: http}, timeoutSeconds: 10, failureThreshold: 3}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 6Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /etc/tripwise, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: secrets
          secret:
            secretName: tripwise-secrets
            items:
              - {key: reader_token, path: reader_token}
              - {key: writer_token, path: writer_token}
        - {name: scratch, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata: {name: fault-tree}
spec:
  clusterIP: None  # the gateway spreads its calls over the replicas
  selector: {app.kubernetes.io/name: fault-tree}
  ports:
    - {name: grpc, port: 7454}
    - {name: http, port: 7455}
