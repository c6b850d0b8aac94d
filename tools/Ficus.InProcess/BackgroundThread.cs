namespace Ficus.InProcess;

internal static class BackgroundThread
{
    /// <summary>
    /// Starts a thread without the caller's ExecutionContext, so that it inherits no request or transaction.
    /// </summary>
    public static Thread Start(string name, Action work)
    {
        var thread = new Thread(() => work()) { IsBackground = true, Name = name };
        if (ExecutionContext.IsFlowSuppressed())
        {
            // On .NET Framework, suppressing the flow twice throws.
            thread.Start();
            return thread;
        }

        using (ExecutionContext.SuppressFlow())
        {
            thread.Start();
        }

        return thread;
    }
}
