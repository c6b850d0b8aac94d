using Yarp.ReverseProxy.Health;
using Yarp.ReverseProxy.LoadBalancing;

namespace Ficus.Gateway.Backends;

/// <summary>
/// YARP's balancing and health checks, without its routing. They live in a container of their own, since an app that
/// hosts Ficus may use YARP too, and one that is built only if a backend needs it.
/// </summary>
internal sealed class YarpServices : IDisposable
{
    private readonly Lazy<ServiceProvider> _parts = new(() =>
        new ServiceCollection()
            .AddLogging()
            .Configure<TransportFailureRateHealthPolicyOptions>(passive =>
            {
                passive.DetectionWindowSize = TimeSpan.FromSeconds(10);
                passive.MinimalTotalCountThreshold = 5;
            })
            .AddReverseProxy()
            .Services.BuildServiceProvider()
    );

    public T Get<T>()
        where T : notnull => _parts.Value.GetRequiredService<T>();

    public ILoadBalancingPolicy Policy(string name) =>
        _parts
            .Value.GetServices<ILoadBalancingPolicy>()
            .Single(policy => policy.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public void Dispose()
    {
        if (_parts.IsValueCreated)
        {
            _parts.Value.Dispose();
        }
    }
}
