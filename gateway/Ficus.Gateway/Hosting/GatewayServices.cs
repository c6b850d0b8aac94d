using System.Reflection;
using Ficus.AdminApi.Files;
using Ficus.Compare;
using Ficus.Gateway.Access;
using Ficus.Gateway.Admin;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Changes;
using Ficus.Gateway.Clustering;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Data;
using Ficus.Gateway.Edge;
using Ficus.Gateway.Forwarding;
using Ficus.Gateway.Guarding;
using Ficus.Gateway.Listeners;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Metrics;
using Ficus.Gateway.RateLimiting;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Reloading;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Routing;
using Ficus.Gateway.Seams;
using Ficus.Gateway.Shadowing;
using Ficus.Gateway.Snapshots;
using Ficus.Gateway.Telemetry;
using Ficus.Gateway.Transport;
using Ficus.Gateway.Webhooks;
using Ficus.Store;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Ficus.Gateway.Hosting;

internal static class GatewayServices
{
    public static IServiceCollection AddGateway(this IServiceCollection services, ConfigFile file, LoadedConfig initial)
    {
        services.TryAddSingleton(TimeProvider.System);
        services.TryAddSingleton(EventLoops.Off);
        services.AddLogging().AddRouting().AddHttpForwarder();
        services
            .Configure<KestrelServerOptions>(KestrelSetup.MakeTransparent)
            .Configure<KestrelServerOptions>(kestrel => KestrelSetup.Limit(kestrel, initial.Config.Limits));

        // YARP logs whole URLs, which hold secrets, and a stack trace for each failed request.
        services.Configure<LoggerFilterOptions>(filters =>
            filters.AddFilter("Yarp.ReverseProxy.Forwarder.HttpForwarder", LogLevel.None)
        );
        services.AddBodyComparers(
            ComparerAssemblies.Load(file, initial.Config).Append(Assembly.GetEntryAssembly()).OfType<Assembly>()
        );

        return services
            .AddSingleton(file)
            .AddSingleton(initial)
            .AddSingleton(new StoreDatabase(initial.Config.Store, file.Directory))
            .AddSingleton<RouteStore>()
            .AddSingleton<EvidenceStore>()
            .AddSingleton<DataStore>()
            .AddSingleton<StepStore>()
            .AddSingleton<NoticeStore>()
            .AddSingleton<ReplicaStore>()
            .AddSingleton(provider => new ThisReplica(
                initial.Config.Admin.Listen.Port,
                provider.GetRequiredService<TimeProvider>()
            ))
            .AddSingleton<Peers>()
            .AddSingleton<Heartbeat>()
            .AddSingleton<SnapshotFile>()
            .AddSingleton<Membership>()
            .AddSingleton<DataSets>()
            .AddSingleton<DataControl>()
            .AddSingleton<ChangeLock>()
            .AddSingleton<LagCheck>()
            .AddSingleton<FaultLog>()
            .AddSingleton<UnmatchedTraffic>()
            .AddSingleton<EvidenceRecorder>()
            .AddSingleton<RequestMetrics>()
            .AddSingleton<GatewayMetrics>()
            .AddSingleton<SnapshotProvider>()
            .AddSingleton<YarpServices>()
            .AddSingleton<LiveBackends>()
            .AddSingleton(provider => new RateLimits(
                initial.Config.Redis,
                provider.GetRequiredService<ILoggerFactory>(),
                provider.GetRequiredService<TimeProvider>()
            ))
            .AddSingleton<EdgeDependencies>()
            .AddSingleton<EdgeFilter>()
            .AddSingleton<ForwardAttempt>()
            .AddSingleton<Forwarder>()
            .AddSingleton<CompareThreads>()
            .AddSingleton<ShadowJudge>()
            .AddSingleton<ShadowQueue>()
            .AddSingleton<RequestRouter>()
            .AddSingleton<RoutePublisher>()
            .AddSingleton<RouteControl>()
            .AddSingleton<FileReconciler>()
            .AddSingleton<GuardLease>()
            .AddSingleton<GuardRunner>()
            .AddSingleton<WebhookSender>()
            .AddSingleton<FileReloader>()
            .AddSingleton<HistoryStore>()
            .AddSingleton<KeyStore>()
            .AddSingleton<LayerStore>()
            .AddSingleton<SeamIntake>()
            .AddSingleton<ReplayCache>()
            .AddSingleton<Replayer>()
            .AddSingleton<TokenGuessLimiter>()
            .AddSingleton<AdminTokenValidator>()
            .AddSingleton<Sessions>()
            .AddSingleton<StatusReader>()
            .AddSingleton<AdminListener>()
            .AddHostedService<GatewayLifecycle>();
    }
}
