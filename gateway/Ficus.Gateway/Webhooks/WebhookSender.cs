using System.Net;
using Ficus.Core.Configuration;
using Ficus.Gateway.Guarding;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Webhooks;

/// <summary>Posts the outbox in order, from the replica that holds the guard's lease. The address may be a secret, and is never logged.</summary>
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
    private (int Failures, long At, TimeSpan Wait, WebhookConfig? Webhook) _backOff;

    /// <summary>For one caller at a time.</summary>
    public async Task SendAsync(CancellationToken stop)
    {
        // A reloaded file may have mended the address, so it is tried at once.
        while (
            lease.IsHeld
            && snapshots.Current.Config.Webhook is { } webhook
            && (!ReferenceEquals(webhook, _backOff.Webhook) || time.GetElapsedTime(_backOff.At) >= _backOff.Wait)
            && await store.ReadOldestAsync() is { } notice
        )
        {
            var failure = await PostAsync(notice, webhook, stop);
            if (failure is { IsFinal: false } && time.GetUtcNow() - notice.Entry.At < GivenUpAfter)
            {
                var wait = Math.Max(
                    failure.RetryAfter?.TotalSeconds ?? 0,
                    Math.Pow(2, _backOff.Failures - 1) * (1 + Random.Shared.NextDouble())
                );
                _backOff = (
                    _backOff.Failures + 1,
                    time.GetTimestamp(),
                    TimeSpan.FromSeconds(Math.Min(wait, MaxRetryDelay.TotalSeconds)),
                    webhook
                );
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

            _backOff = default;
            await store.RemoveAsync(notice);
        }
    }

    public void Dispose() => _http.Dispose();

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
}
