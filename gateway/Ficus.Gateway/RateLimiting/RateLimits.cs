using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using Ficus.Core.Configuration;
using Ficus.Gateway.Authentication;
using Ficus.Gateway.Http;
using Ficus.Gateway.Identity;
using Ficus.Gateway.Logging;

namespace Ficus.Gateway.RateLimiting;

/// <summary>Counts requests against the file's limits: here always, and in Redis as well while that answers.</summary>
internal sealed class RateLimits(RedisConfig? redis, ILoggerFactory loggers, TimeProvider time) : IAsyncDisposable
{
    private readonly ConcurrentDictionary<RateLimitRule, LocalRateLimiter> _local = new();

    public RedisRateLimiter? Shared { get; } =
        redis is null ? null : new(redis, loggers.CreateLogger(Log.Category), time);

    /// <returns>How long the client must wait, or null if the request may pass.</returns>
    public async ValueTask<TimeSpan?> TakeAsync(
        HttpContext context,
        FicusConfig config,
        RateLimitRule rule,
        BearerResult bearer
    )
    {
        // Hashed, since the key may be a credential, and as long as the client likes.
        var client = BitConverter.ToUInt128(
            SHA256.HashData(Encoding.UTF8.GetBytes(ClientOf(context, config, rule, bearer)))
        );

        // One who is over the limit here is over it everywhere, so a flood never reaches Redis.
        var local = _local.GetOrAdd(rule, static (rule, time) => new(rule, time), time);
        if (local.Take(client) is { } wait)
        {
            return wait;
        }

        // The shared window may have opened before this replica's, and Retry-After has to hold for both.
        return Shared is not null && await Shared.TakeAsync(rule, client) is { } left
            ? local.Close(client, left)
            : null;
    }

    /// <summary>Forgets windows that have ended, and rules that the file no longer has.</summary>
    public void Sweep(FicusConfig config)
    {
        var inForce = _local.IsEmpty
            ? []
            : config.Routes.Select(route => route.Edge.RateLimit).Append(config.Edge.RateLimit).ToHashSet();
        foreach (var (rule, windows) in _local)
        {
            if (inForce.Contains(rule) || !_local.TryRemove(rule, out _))
            {
                windows.Sweep();
            }
        }
    }

    public ValueTask DisposeAsync() => Shared?.DisposeAsync() ?? ValueTask.CompletedTask;

    private static string ClientOf(HttpContext context, FicusConfig config, RateLimitRule rule, BearerResult bearer)
    {
        var id = rule.By switch
        {
            LimitedBy.All => "all",
            LimitedBy.User => config.Auth is null ? Identities.Known(context, config) : bearer.User,
            _ => rule.Source.Kind == IdentityKind.Ip
                ? null
                : Identities.Values(context, rule.Source, config).FirstOrDefault(),
        };
        return string.IsNullOrEmpty(id)
            ? $"ip:{NetworkOf(ProxyTrust.ClientAddress(context, config.TrustedProxies))}"
            : $"id:{id}";
    }

    // One IPv6 customer has a whole /64 to pick addresses from.
    private static string NetworkOf(IPAddress? address) =>
        address?.AddressFamily == AddressFamily.InterNetworkV6
            ? Convert.ToHexString(address.GetAddressBytes(), 0, 8)
            : $"{address}";
}
