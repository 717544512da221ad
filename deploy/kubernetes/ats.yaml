apiVersion: apps/v1
kind: Deployment
metadata: {name: ats}
spec:
  replicas: 1
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: ats}
  template:
    metadata:
      labels: {app.kubernetes.io/name: ats}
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
        - name: ats
          image: tripwise
          command: [tripwise, serve, ats]
          envFrom:
            - configMapRef: {name: tripwise-settings}
          env:
            - {name: TRIPWISE_READER_TOKENS_FILE, value: /etc/tripwise/reader_token}
            - {name: TRIPWISE_WRITER_TOKENS_FILE, value: /etc/tripwise/writer_token}
          ports:
            - {name: grpc, containerPort: 7458}
            - {name: http, containerPort: 7459}
          startupProbe: {httpGet: {path: /livez, port: http}, periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 60}
          readinessProbe: {grpc: {port: 7458}, periodSeconds: 2, timeoutSeconds: 5}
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
metadata: {name: ats}
spec:
  clusterIP: None  # the gateway spreads its calls over the replicas
  selector: {app.kubernetes.io/name: ats}
  ports:
    - {name: grpc, port: 7458}
    - {name: http, port: 7459}
