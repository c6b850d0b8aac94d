using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Logging;
using StackExchange.Redis;

namespace Ficus.Gateway.RateLimiting;

/// <summary>
/// Fixed windows in Redis, on its clock, which all replicas count in. While it is down or slow, it refuses nobody.
/// </summary>
internal sealed class RedisRateLimiter : IAsyncDisposable
{
    private const string NoAnswer = "Redis does not answer";
    private const string CountScript = """
        local count = redis.call('INCR', KEYS[1])
        if count == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
        if count <= tonumber(ARGV[1]) then return 0 end
        return math.max(1, redis.call('PTTL', KEYS[1]))
        """;

    private static readonly string[] PasswordErrors = ["AuthenticationFailure", "WRONGPASS", "NOAUTH"];

    private readonly RedisConfig _config;
    private readonly ILogger _logger;
    private readonly TimeProvider _time;
    private readonly Task<ConnectionMultiplexer> _connecting;
    private volatile bool _isUp;
    private bool? _lastLoggedAsUp;

    public RedisRateLimiter(RedisConfig config, ILogger logger, TimeProvider time)
    {
        _config = config;
        _logger = logger;
        _time = time;
        var options = ConfigurationOptions.Parse(config.Connection);
        options.AbortOnConnectFail = false;
        options.BacklogPolicy = BacklogPolicy.FailFast;
        options.ReconnectRetryPolicy = new LinearRetry(1000);
        _connecting = Task.Run(() => ConnectionMultiplexer.ConnectAsync(options));
    }

    /// <summary>Requests use it only while this holds, so that they never wait twice for one outage.</summary>
    public bool IsUp => _isUp;

    public string Failure { get; private set; } = NoAnswer;

    public static bool IsValid(string connection)
    {
        try
        {
            return !connection.Contains("://", StringComparison.Ordinal)
                && ConfigurationOptions.Parse(connection).EndPoints.Count > 0;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    /// <returns>The time left in the window, or null if the request may pass.</returns>
    public async ValueTask<TimeSpan?> TakeAsync(RateLimitRule rule, UInt128 client)
    {
        if (!_isUp)
        {
            return null;
        }

        var per = (long)rule.Per.TotalMilliseconds;
        var key = FormattableString.Invariant($"ficus:limit:{rule.Name}:{per}:{client:x32}");
        var left = await CountAsync(key, rule.Requests, per);
        return left > 0 ? TimeSpan.FromMilliseconds(left.Value) : null;
    }

    /// <summary>Tries the script itself, since a server that answers a ping may still be read-only or full.</summary>
    public async Task CheckAsync()
    {
        await _connecting;
        var isUp = await CountAsync("ficus:limit:check", int.MaxValue, milliseconds: 1000) is not null;
        _isUp = isUp;
        if (isUp != _lastLoggedAsUp)
        {
            _lastLoggedAsUp = isUp;
            _logger.RedisChanged(
                isUp ? LogLevel.Information : LogLevel.Warning,
                isUp ? "shared through Redis" : $"counted on this replica alone: {Failure}"
            );
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_connecting.IsCompletedSuccessfully)
        {
            var connection = await _connecting;
            await connection.DisposeAsync();
        }
    }

    private async Task<long?> CountAsync(string key, int limit, long milliseconds)
    {
        try
        {
            var connection = await _connecting;
            var counting = connection
                .GetDatabase()
                .ScriptEvaluateAsync(CountScript, new RedisKey[] { key }, new RedisValue[] { limit, milliseconds });
            return (long)await counting.WaitAsync(_config.Timeout, _time);
        }
        catch (Exception error) when (error is RedisException or TimeoutException or OperationCanceledException)
        {
            _isUp = false;
            Failure = error switch
            {
                _ when Array.Exists(PasswordErrors, sign => $"{error}".Contains(sign, StringComparison.Ordinal)) =>
                    "Redis refuses the password",
                RedisServerException => $"Redis says {UserText.Quote(error.Message)}",
                _ => NoAnswer,
            };
            return null;
        }
    }
}
