using System.Collections.Concurrent;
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
        var key = ClientOf(context, config, rule, bearer);
        var client = BitConverter.ToUInt128(SHA256.HashData(Encoding.UTF8.GetBytes(key)));

        // One who is over the limit here is over it everywhere, so a flood never reaches Redis.
        var local = _local.GetOrAdd(rule, static (rule, time) => new(rule, time), time);
        if (local.Take(client) is { } wait)
        {
            return wait;
        }

        // The shared window may have opened before this replica's, and Retry-After has to hold for both.
        if (Shared is not null && await Shared.TakeAsync(rule, client) is { } left)
        {
            local.Close(client, left);
            return left;
        }

        return null;
    }

    /// <summary>Forgets windows that have ended, and rules that the file no longer has.</summary>
    public void Sweep(FicusConfig config)
    {
        if (_local.IsEmpty)
        {
            return;
        }

        var inForce = config.Routes.Select(route => route.Edge.RateLimit).Append(config.Edge.RateLimit).ToHashSet();
        foreach (var (rule, windows) in _local)
        {
            if (inForce.Contains(rule))
            {
                windows.Sweep();
            }
            else
            {
                _local.TryRemove(rule, out _);
            }
        }
    }

    public ValueTask DisposeAsync() => Shared?.DisposeAsync() ?? ValueTask.CompletedTask;

    private static string ClientOf(HttpContext context, FicusConfig config, RateLimitRule rule, BearerResult bearer)
    {
        var id = rule.By switch
        {
            LimitedBy.All => "all",
            LimitedBy.User => config.Auth is null ? Identities.FindUserId(context, config) : bearer.User,
            _ when rule.Source.Kind == IdentityKind.Ip => null,
            _ => Identities.Values(context, rule.Source, config).FirstOrDefault(),
        };
        if (!string.IsNullOrEmpty(id))
        {
            return $"id:{id}";
        }

        var address = ProxyTrust.ClientAddress(context, config.TrustedProxies);
        return $"ip:{ClientNetwork.KeyOf(address)}";
    }
}
