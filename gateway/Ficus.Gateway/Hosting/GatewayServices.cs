using System.Reflection;
using Ficus.Compare;
using Ficus.Gateway.Access;
using Ficus.Gateway.Admin;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Data;
using Ficus.Gateway.Edge;
using Ficus.Gateway.Guarding;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Rollouts;
using Ficus.Gateway.Routing;
using Ficus.Gateway.Seams;
using Ficus.Gateway.Shadowing;
using Ficus.Gateway.Telemetry;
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
            .Configure<KestrelServerOptions>(Listeners.MakeTransparent)
            .Configure<KestrelServerOptions>(kestrel => Listeners.Limit(kestrel, initial.Config.Limits));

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
            .AddSingleton<GatewayMetrics>()
            .AddSingleton<Snapshots>()
            .AddSingleton<YarpParts>()
            .AddSingleton<LiveBackends>()
            .AddSingleton<RateLimits>()
            .AddSingleton<EdgeUpkeep>()
            .AddSingleton<FrontDoor>()
            .AddSingleton<Attempt>()
            .AddSingleton<Forwarder>()
            .AddSingleton<CompareThreads>()
            .AddSingleton<ShadowJudge>()
            .AddSingleton<ShadowQueue>()
            .AddSingleton<RequestRouter>()
            .AddSingleton<RouteLedger>()
            .AddSingleton<RouteControl>()
            .AddSingleton<FileControl>()
            .AddSingleton<GuardLease>()
            .AddSingleton<GuardRunner>()
            .AddSingleton<WebhookSender>()
            .AddSingleton<FileReloader>()
            .AddSingleton<HistoryStore>()
            .AddSingleton<KeyStore>()
            .AddSingleton<LayerStore>()
            .AddSingleton<SeamIntake>()
            .AddSingleton<KeptRequests>()
            .AddSingleton<Replayer>()
            .AddSingleton<Attempts>()
            .AddSingleton<Tokens>()
            .AddSingleton<Sessions>()
            .AddSingleton<StatusReader>()
            .AddSingleton<AdminListener>()
            .AddHostedService<GatewayLifecycle>();
    }
}
