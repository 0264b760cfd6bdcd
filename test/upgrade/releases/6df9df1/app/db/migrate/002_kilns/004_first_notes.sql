UPDATE kilns SET notes = 'none';
