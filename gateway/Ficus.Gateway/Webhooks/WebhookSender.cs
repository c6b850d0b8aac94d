using System.Net;
using Ficus.Core.Configuration;
using Ficus.Gateway.Guarding;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Webhooks;

/// <summary>
/// Posts the outbox in order, from the replica that holds the guard's lease. The address may be a secret, and is never
/// logged.
/// </summary>
internal sealed class WebhookSender(
    NoticeStore store,
    GuardLease lease,
    SnapshotProvider snapshots,
    TimeProvider time,
    ILoggerFactory loggers
) : IDisposable
{
    private static readonly TimeSpan GivenUpAfter = TimeSpan.FromDays(1);
    private static readonly TimeSpan MaxRetryDelay = TimeSpan.FromMinutes(1);

    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private readonly HttpClient _http = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            PooledConnectionLifetime = MaxRetryDelay,
        }
    )
    {
        Timeout = TimeSpan.FromSeconds(10),
    };
    private BackOff? _backOff;

    /// <summary>For one caller at a time.</summary>
    public async Task SendAsync(CancellationToken stop)
    {
        while (WebhookIfDue() is { } webhook && await store.ReadOldestAsync() is { } notice)
        {
            var failure = await PostAsync(notice, webhook, stop);
            if (failure is { IsFinal: false } && time.GetUtcNow() - notice.Entry.At < GivenUpAfter)
            {
                _backOff = NextBackOff(failure, webhook);
                _logger.WebhookFailed(failure.Cause, "It will be tried again.");
                await store.NoteFailureAsync(notice, failure.Cause);
                return;
            }

            if (failure is not null)
            {
                _logger.WebhookFailed(
                    failure.Cause,
                    $"The {notice.Entry.Action} of '{notice.Entry.Route}' is given up, and stays in the audit."
                );
            }

            _backOff = null;
            await store.RemoveAsync(notice);
        }
    }

    public void Dispose() => _http.Dispose();

    /// <returns>Null if this replica is not to post anything now.</returns>
    private WebhookConfig? WebhookIfDue()
    {
        if (!lease.IsHeld || snapshots.Current.Config.Webhook is not { } webhook)
        {
            return null;
        }

        // A reloaded file may have corrected the address, so it is tried at once.
        if (_backOff is null || !ReferenceEquals(webhook, _backOff.Webhook))
        {
            return webhook;
        }

        return time.GetElapsedTime(_backOff.Since) >= _backOff.Delay ? webhook : null;
    }

    /// <summary>Exponential with jitter, but no sooner than Retry-After asks.</summary>
    private BackOff NextBackOff(Failure failure, WebhookConfig webhook)
    {
        var failuresBefore = _backOff?.Failures ?? 0;
        var exponential = Math.Pow(2, failuresBefore - 1) * (1 + Random.Shared.NextDouble());
        var seconds = Math.Max(failure.RetryAfter?.TotalSeconds ?? 0, exponential);
        var delay = TimeSpan.FromSeconds(Math.Min(seconds, MaxRetryDelay.TotalSeconds));
        return new(failuresBefore + 1, time.GetTimestamp(), delay, webhook);
    }

    private async Task<Failure?> PostAsync(Notice notice, WebhookConfig webhook, CancellationToken stop)
    {
        try
        {
            using var request = WebhookMessages.Of(notice, webhook, time.GetUtcNow());
            using var response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, stop);

            // These refuse the message itself, which would otherwise hold up all that follow.
            var isFinal =
                response.StatusCode
                is HttpStatusCode.BadRequest
                    or HttpStatusCode.RequestEntityTooLarge
                    or HttpStatusCode.UnprocessableEntity;
            return response.IsSuccessStatusCode
                ? null
                : new($"It answered {(int)response.StatusCode}.", isFinal, response.Headers.RetryAfter?.Delta);
        }
        catch (HttpRequestException error)
        {
            return new($"It cannot be reached ({error.HttpRequestError}).");
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return new("It did not answer in time.");
        }
    }

    private sealed record Failure(string Cause, bool IsFinal = false, TimeSpan? RetryAfter = null);

    private sealed record BackOff(int Failures, long Since, TimeSpan Delay, WebhookConfig Webhook);
}
