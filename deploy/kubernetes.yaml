# Three nodes as a StatefulSet. This has not been run on a Kubernetes cluster.
# Push the image of "make image" to your registry and name it below. Then:
#   kubectl create secret generic seatgate --from-literal=secret="$(openssl rand -hex 32)"
#   kubectl create configmap seatgate-project --from-file=shop/
# A ConfigMap takes no subfolders: with web/ or forms/, copy the project into an image of your own.
# The project is read-only, so name an SQLite file as sqlite-data:app.db.
apiVersion: v1
kind: Service
metadata:
  name: seatgate-nodes
spec:
  clusterIP: None
  # No node is ready before it has found the others.
  publishNotReadyAddresses: true
  selector: { app: seatgate }
  ports:
    - { name: admin, port: 8045 }
    - { name: raft, port: 8046 }
---
apiVersion: v1
kind: Service
metadata:
  name: seatgate
spec:
  selector: { app: seatgate }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: seatgate
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: seatgate }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: seatgate
spec:
  serviceName: seatgate-nodes
  replicas: 3
  # A new cluster forms only when all three are there. Updates still go one at a time.
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app: seatgate }
  template:
    metadata:
      labels: { app: seatgate }
    spec:
      # The variables for a Service named seatgate would look like settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: { app: seatgate }
      containers:
        - name: seatgate
          image: seatgate
          args:
            - serve
            - --name=$(POD)
            # A folder within the volume, which the node can own and close to others.
            - --data=/data/node
            - --http=:8044
            - --admin=:8045
            - --raft=:8046
            - --advertise=$(POD).seatgate-nodes:8046
            - --join=seatgate-0.seatgate-nodes:8046,seatgate-1.seatgate-nodes:8046,seatgate-2.seatgate-nodes:8046
            - --expect=3
            - --licenses=5
            - --drain=5s
          env:
            - name: POD
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - { name: TZ, value: UTC }
            - name: SEATGATE_SECRET
              valueFrom: { secretKeyRef: { name: seatgate, key: secret } }
          ports:
            - { name: http, containerPort: 8044 }
            - { name: admin, containerPort: 8045 }
            - { name: raft, containerPort: 8046 }
          # A new pod gets traffic, and a rolling update goes on, once it has caught up with a quorum.
          # It may wait a day for that, since starting it again would not bring the others back.
          startupProbe:
            httpGet: { path: /readyz, port: admin }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 43200
          livenessProbe:
            httpGet: { path: /healthz, port: admin }
            timeoutSeconds: 5
          # A pod that loses the quorum stays in the Service, where it serves static files and the 503.
          readinessProbe:
            httpGet: { path: /healthz, port: admin }
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: { cpu: 500m, memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: project, mountPath: /project, readOnly: true }
      volumes:
        - name: project
          configMap: { name: seatgate-project }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 2Gi }
